export { type FormattedWebLog, type WebLog, webLogCsv } from '../../models/weblogs/web-log.js';
export { avgBytesByCode, type BytesByCode } from './avg-bytes-by-code.js';
export { type AccessLogOptions, parseAccessLog } from './parse-access-log.js';
