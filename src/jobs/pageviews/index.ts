export type { PageView } from '../../models/pageviews/page-view.js';
export type { User } from '../../models/pageviews/user.js';
export { type TopPage, type TopPagesByGenderOptions, topPagesByGender } from './top-pages-by-gender.js';
