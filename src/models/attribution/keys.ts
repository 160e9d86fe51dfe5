import type { Key } from '../../engine/key.js';
import { RecordError } from '../../engine/reject.js';
import type { AdEvent } from './ad-event.js';
import type { Impression } from './impression.js';

/** Without the check, records of another model would all have one key, and be dropped as duplicates of each other. */
function present<T>(value: T, field: string): T {
  if (value !== undefined && value !== null) return value;
  throw new RecordError('invalid', `it has no ${field}; for a model of your own, give key and time`);
}

export function adTime(record: AdEvent | Impression): number {
  return record?.time;
}

/** What an event shares with the impression that it is credited to. */
export function audienceKey({ advertiserId, userId }: AdEvent | Impression): Key {
  return [present(advertiserId, 'advertiserId'), present(userId, 'userId')];
}

/** What an event shares with its duplicates. The part with the most values comes last, which is the cheapest to index. */
export function duplicateKey({ advertiserId, type, userId }: AdEvent): Key {
  return [present(advertiserId, 'advertiserId'), present(type, 'type'), present(userId, 'userId')];
}
