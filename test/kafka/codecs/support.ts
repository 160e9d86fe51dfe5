import { Lane } from '../../../src/kafka/source/lane.js';

export const contextOf = (topic = 'views', part = 'value', signal = new AbortController().signal) => ({
  topic,
  part,
  signal,
});

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Writes a value as a sink does. */
export async function write(codec, value, context = contextOf()) {
  await codec.prepareEncode?.(context);
  return codec.encode(value, context);
}

/** Reads a value as a source does. */
export async function read(codec, bytes, context = contextOf()) {
  await codec.prepareDecode?.(bytes, context);
  return codec.decode(bytes, context);
}

export const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, ...(type.field ?? { type }) })),
});

/** Reads the records of one partition as `fromKafka` does, without a broker. */
export async function readRecords(options, records) {
  const lane = new Lane(
    { topic: 'views', partition: 0, offset: 0, limit: records.length, highest: -Infinity },
    { watermarks: { maxDelayMs: 0, maxFutureMs: Infinity }, signal: new AbortController().signal, ...options },
  );
  for (const [offset, each] of records.entries()) {
    lane.log.onRecord({ topic: 'views', partition: 0, offset, timestamp: 0, size: 0, ...each });
  }
  const messages = [];
  const rejects = [];
  while (!lane.finished) {
    await lane.load(rejects);
    if (lane.head) messages.push(lane.take());
  }
  return { messages, rejects, highest: lane.highest };
}
