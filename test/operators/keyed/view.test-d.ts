import { of } from 'rxjs';
import { createView, toView } from 'rxjs-event-time';

const offers = of({ item: 'tea', price: 3 });
const prices = createView<string, number>();

offers.pipe(toView(prices, { key: (offer) => offer.item, value: (offer) => offer.price || undefined }));
offers.pipe(toView(createView<[string], { price: number }>(), { key: (offer) => [offer.item] }));
// @ts-expect-error Without `value`, the input must fit the view.
offers.pipe(toView(prices, { key: (offer) => offer.item }));
// @ts-expect-error The key is of another type.
offers.pipe(toView(prices, { key: (offer) => offer.price, value: (offer) => offer.price }));
// @ts-expect-error The value is of another type.
offers.pipe(toView(prices, { key: (offer) => offer.item, value: (offer) => offer.item }));
