import type { Key, KeyPart } from '../../engine/key.js';

const SEED = 0x9747b28c;
const MULTIPLIER = 0x5bd1e995;

/** MurmurHash2 with Kafka's seed. */
function murmur2(bytes: Buffer, length: number): number {
  const whole = length & ~3;
  let hash = SEED ^ length;
  for (let index = 0; index < whole; index += 4) {
    const word = Math.imul(bytes.readInt32LE(index), MULTIPLIER);
    hash = Math.imul(hash, MULTIPLIER) ^ Math.imul(word ^ (word >>> 24), MULTIPLIER);
  }
  if (whole < length) hash = Math.imul(hash ^ bytes.readUIntLE(whole, length - whole), MULTIPLIER);
  hash = Math.imul(hash ^ (hash >>> 13), MULTIPLIER);
  return hash ^ (hash >>> 15);
}

const textOf = (key: Key): string => (Array.isArray(key) ? JSON.stringify(key.map(String)) : String(key as KeyPart));

/**
 * Makes the function that gives a normalized key its partition. Text and numbers go where Java's producer, or
 * `toKafka`, puts a record with that text as its key. State is stored by partition, so this can never change.
 */
export function partitioner(partitions: number): (key: Key) => number {
  const scratch = Buffer.allocUnsafe(768);
  return (key) => {
    const text = textOf(key);
    const bytes = text.length * 3 <= scratch.length ? scratch : Buffer.allocUnsafe(text.length * 3);
    return (murmur2(bytes, bytes.write(text)) & 0x7fffffff) % partitions;
  };
}
