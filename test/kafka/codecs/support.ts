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
