import { describe, expect, it } from 'vitest';
import { Idleness } from '../../../src/kafka/source/idleness.js';
import { Lane } from '../../../src/kafka/source/lane.js';
import { Merge } from '../../../src/kafka/source/merge.js';

/** One partition at its end, whose last record had the time 0, with a broker that can be cut off. */
function silentPartition() {
  const broker = { answers: true };
  const fetcher = { restedMs: 0, consumer: { lastKnownEnd: () => 0 }, confirmEnds: async () => broker.answers };
  const merge = new Merge(0, -Infinity);
  merge.lanes.push(new Lane({ topic: 't', partition: 0, offset: 0, limit: Infinity, highest: 0 }, {}));
  merge.lanes[0].log.onEnd(0);
  let now = 0;
  const settings = { maxDelayMs: 0, idleAfterMs: 1000, advanceWhenIdle: true, scheduler: { now: () => now } };
  const idleness = new Idleness(merge, fetcher, settings);
  const clockAt = async (time: number) => {
    for (; now <= time; now += 100) await idleness.check();
    return merge.take().clock;
  };
  return { broker, clockAt };
}

describe('a silent partition', () => {
  it('is idle after idleAfter, once the broker has answered', async () => {
    const { broker, clockAt } = silentPartition();
    expect((await clockAt(900)).idle).toBe(false);
    broker.answers = false;
    expect((await clockAt(2900)).idle).toBe(false);
    broker.answers = true;
    expect((await clockAt(3000)).idle).toBe(true);
  });

  it('holds the clock again in an outage, and makes up for it if nothing came meanwhile', async () => {
    const { broker, clockAt } = silentPartition();
    expect(await clockAt(2000)).toMatchObject({ idle: true, watermark: 2000 });
    broker.answers = false;
    expect(await clockAt(60_000)).toMatchObject({ idle: false, watermark: 2000 });
    broker.answers = true;
    expect(await clockAt(62_000)).toMatchObject({ idle: true, watermark: 62_000 });
  });
});
