import type { Reader } from 'protobufjs/minimal.js';
import { checkObject, optionError } from '../../engine/options.js';
import type { AppActivity, DeviceId, DeviceProfile } from './device-profile.js';
import { DELIMITED, enter, FieldWriter, readerOf, readInt64, skip, unlessDefault, VARINT } from './wire.js';

function readDeviceId(reader: Reader, earlier: DeviceId): DeviceId {
  let id = earlier;
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + VARINT) id = { ...id, os: reader.int32() };
    else if (tag === 2 * 8 + DELIMITED) id = { os: id.os, uuid: reader.stringVerify() };
    else if (tag === 3 * 8 + DELIMITED) id = { os: id.os, uuid: '', webid: reader.stringVerify() };
    else skip(reader, tag);
  }
  reader.len = outer;
  return id;
}

function readCount(reader: Reader, counts: Record<number, number>): void {
  let exchange = 0;
  let count = 0;
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + VARINT) exchange = reader.int32();
    else if (tag === 2 * 8 + VARINT) count = reader.int32();
    else skip(reader, tag);
  }
  reader.len = outer;
  counts[exchange] = count;
}

function readActivity(reader: Reader): AppActivity {
  const activity = { bundle: '', firstAt: 0, lastAt: 0, countToday: 0, countPerExchange: {} };
  const outer = enter(reader);
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + DELIMITED) activity.bundle = reader.stringVerify();
    else if (tag === 2 * 8 + VARINT) activity.firstAt = readInt64(reader, 'first_at');
    else if (tag === 3 * 8 + VARINT) activity.lastAt = readInt64(reader, 'last_at');
    else if (tag === 5 * 8 + VARINT) activity.countToday = readInt64(reader, 'count_today');
    else if (tag === 6 * 8 + DELIMITED) readCount(reader, activity.countPerExchange);
    else skip(reader, tag);
  }
  reader.len = outer;
  return activity;
}

/**
 * Reads a `DeviceProfile` from its protobuf bytes, skipping unknown fields.
 * Throws if they are damaged, or if a time or a count is beyond 2^53.
 */
export function decodeDeviceProfile(bytes: Uint8Array): DeviceProfile {
  const reader = readerOf('decodeDeviceProfile', bytes);
  const profile = { deviceId: { os: 0, uuid: '' }, firstAt: 0, lastAt: 0, activity: [] as AppActivity[] };
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    if (tag === 1 * 8 + DELIMITED) profile.deviceId = readDeviceId(reader, profile.deviceId);
    else if (tag === 5 * 8 + DELIMITED) profile.activity.push(readActivity(reader));
    else if (tag === 9 * 8 + VARINT) profile.firstAt = readInt64(reader, 'first_at');
    else if (tag === 10 * 8 + VARINT) profile.lastAt = readInt64(reader, 'last_at');
    else skip(reader, tag);
  }
  return profile;
}

function writeDeviceId(writer: FieldWriter, id: DeviceId): void {
  if (id.uuid && id.webid != null) throw optionError('encodeDeviceProfile', 'uuid', 'empty beside a webid', id.uuid);
  writer.int32(1, 'os', unlessDefault(id.os));
  writer.string(2, 'uuid', unlessDefault(id.uuid));
  writer.string(3, 'webid', id.webid);
}

function writeCount(writer: FieldWriter, [exchange, count]: [string, number]): void {
  writer.int32(1, 'a key of countPerExchange', Number(exchange));
  writer.int32(2, 'a value of countPerExchange', count);
}

function writeActivity(writer: FieldWriter, activity: AppActivity): void {
  writer.string(1, 'bundle', unlessDefault(activity.bundle));
  writer.int64(2, 'firstAt', unlessDefault(activity.firstAt));
  writer.int64(3, 'lastAt', unlessDefault(activity.lastAt));
  writer.int64(5, 'countToday', unlessDefault(activity.countToday));
  for (const entry of Object.entries(activity.countPerExchange ?? {})) writer.message(6, entry, writeCount);
}

/** The protobuf bytes of a `DeviceProfile`. Throws on a value that its field cannot hold. */
export function encodeDeviceProfile(profile: DeviceProfile): Uint8Array {
  checkObject('encodeDeviceProfile', 'profile', profile);
  const writer = new FieldWriter('encodeDeviceProfile');
  writer.message(1, profile.deviceId, writeDeviceId);
  for (const activity of profile.activity ?? []) writer.message(5, activity, writeActivity);
  writer.int64(9, 'firstAt', unlessDefault(profile.firstAt));
  writer.int64(10, 'lastAt', unlessDefault(profile.lastAt));
  return writer.finish();
}
