import { describe, expect, it } from 'vitest';
import { KafkaError } from '../../src/kafka/client/errors.js';
import { Fetcher } from '../../src/kafka/client/fetcher.js';
import { PartitionLog } from '../../src/kafka/client/partition-log.js';

/** A fetcher whose brokers answer every request for records or offsets with one error. */
function failingWith(code: number) {
  const fail = () => Promise.reject(new KafkaError(`error ${code}`, code));
  const fetcher = new Fetcher({
    connection: { name: 'test' },
    assign() {},
    describe: async () => ({}),
    poll: fail,
    offsetsAt: fail,
  });
  fetcher.add([new PartitionLog('topic', 0, 0)]);
  return fetcher;
}

describe('both fetching and the check for idleness', () => {
  it.each([
    ['a broker that the client has let go', -137],
    ['a replica that is not available', 9],
    ['a disk that has failed', 56],
    ['an old leader', 74],
    ['a leader that is behind', 75],
    ['a broker that does not know the topic yet', 3],
  ])('wait out %s', async (_, code) => {
    const fetcher = failingWith(code);
    await fetcher.fetch();
    expect(await fetcher.confirmEnds(fetcher.logs)).toBe(false);
  });

  it.each([
    ['a right that is missing', 29],
    ['a batch that is corrupt', 2],
  ])('fail on %s', async (_, code) => {
    const fetcher = failingWith(code);
    await expect(fetcher.fetch()).rejects.toThrow(`error ${code}`);
    await expect(fetcher.confirmEnds(fetcher.logs)).rejects.toThrow(`error ${code}`);
  });
});
