import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { toEpochMs } from '../../engine/time.js';
import { parseUtcTime } from '../../text/values/parse-time.js';
import type { NexmarkAuction, NexmarkBid, NexmarkEvent, NexmarkPerson } from './events.js';

type Fields = Readonly<Record<string, unknown>>;
type EventType = NexmarkEvent['type'];

/** In the order of Flink's `event_type`. */
const TYPES: readonly EventType[] = ['person', 'auction', 'bid'];

/**
 * Makes an event from a parsed JSON value in any producer's dialect. Fields that are not in the model are dropped.
 * Throws a `RecordError` that names the field at fault.
 */
export function decodeEvent(value: unknown): NexmarkEvent {
  const fields = object('an event', value);
  const { type, event_type: number } = fields;
  if (type !== undefined) {
    if (!TYPES.includes(type as EventType)) throw invalid('type', '"person", "auction" or "bid"', type);
    return entity(type as EventType, fields);
  }
  if (number !== undefined) {
    const named = typeof number === 'number' ? TYPES[number] : undefined;
    if (named === undefined) throw invalid('event_type', '0, 1 or 2', number);
    return entity(named, object(named, fields[named]));
  }
  if ('Bid' in fields) return bid(object('Bid', fields.Bid));
  if ('Auction' in fields) return auction(object('Auction', fields.Auction));
  if ('Person' in fields) return person(object('Person', fields.Person));
  // A bare entity is known by any of several fields, so that the one it lacks can be named.
  if ('bidder' in fields || 'price' in fields) return bid(fields);
  if ('seller' in fields || 'expires' in fields) return auction(fields);
  if ('name' in fields || 'state' in fields) return person(fields);
  throw new RecordError('invalid', 'an event needs a type or an event_type, or the fields of a person, auction or bid');
}

function entity(type: EventType, fields: Fields): NexmarkEvent {
  if (type === 'bid') return bid(fields);
  return type === 'auction' ? auction(fields) : person(fields);
}

function person(fields: Fields): NexmarkPerson {
  return {
    type: 'person',
    id: integer("a person's id", fields.id),
    name: text("a person's name", fields.name),
    emailAddress: text("a person's emailAddress (email_address)", fields.emailAddress ?? fields.email_address),
    creditCard: text("a person's creditCard (credit_card)", fields.creditCard ?? fields.credit_card),
    city: text("a person's city", fields.city),
    state: text("a person's state", fields.state),
    dateTime: time("a person's dateTime (date_time)", fields.dateTime ?? fields.date_time),
    extra: text("a person's extra", fields.extra ?? ''),
  };
}

function auction(fields: Fields): NexmarkAuction {
  return {
    type: 'auction',
    id: integer("an auction's id", fields.id),
    itemName: text("an auction's itemName (item_name)", fields.itemName ?? fields.item_name),
    description: text("an auction's description", fields.description),
    initialBid: cents("an auction's initialBid (initial_bid)", fields.initialBid ?? fields.initial_bid),
    reserve: cents("an auction's reserve", fields.reserve),
    dateTime: time("an auction's dateTime (date_time)", fields.dateTime ?? fields.date_time),
    expires: time("an auction's expires", fields.expires),
    seller: integer("an auction's seller", fields.seller),
    category: integer("an auction's category", fields.category),
    extra: text("an auction's extra", fields.extra ?? ''),
  };
}

function bid(fields: Fields): NexmarkBid {
  const auction = integer("a bid's auction", fields.auction);
  const bidder = integer("a bid's bidder", fields.bidder);
  const price = cents("a bid's price", fields.price);
  const channel = optionalText("a bid's channel", fields.channel);
  const url = optionalText("a bid's url", fields.url);
  const dateTime = time("a bid's dateTime (date_time)", fields.dateTime ?? fields.date_time);
  const extra = text("a bid's extra", fields.extra ?? '');
  return channel === undefined && url === undefined
    ? { type: 'bid', auction, bidder, price, dateTime, extra }
    : { type: 'bid', auction, bidder, price, channel, url, dateTime, extra };
}

function object(field: string, value: unknown): Fields {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw invalid(field, 'an object', value);
  return value as Fields;
}

/** Avro and Parquet may give a long as a bigint. */
function unboxed(value: unknown): unknown {
  return typeof value === 'bigint' ? Number(value) : value;
}

function integer(field: string, value: unknown): number {
  const number = unboxed(value);
  if (!Number.isSafeInteger(number)) throw invalid(field, 'a whole number below 2^53', value);
  return number as number;
}

function cents(field: string, value: unknown): number {
  const number = unboxed(value) as number;
  if (!Number.isSafeInteger(number) || number < 0) throw invalid(field, 'whole cents, from 0 to 2^53', value);
  return number;
}

function text(field: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(field, 'text', value);
  return value;
}

function optionalText(field: string, value: unknown): string | undefined {
  return value === undefined || value === null ? undefined : text(field, value);
}

function time(field: string, value: unknown): number {
  const ms = typeof value === 'string' ? parseUtcTime(value) : toEpochMs(unboxed(value));
  if (!(Math.abs(ms) <= 8.64e15)) throw invalid(field, 'epoch ms or a time like "2023-10-03 05:31:34.28"', value);
  return ms;
}

function invalid(field: string, rule: string, value: unknown): RecordError {
  return new RecordError(
    'invalid',
    `${field} must be ${rule}, but is ${value === undefined ? 'missing' : show(value)}`,
  );
}
