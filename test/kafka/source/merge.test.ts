import fc from 'fast-check';
import { textCodec } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import { Lane } from '../../../src/kafka/source/lane.js';
import { Merge } from '../../../src/kafka/source/merge.js';

const MAX_DELAY = 5;
const decoding = {
  codec: textCodec(),
  keyCodec: textCodec(),
  watermarks: { maxDelayMs: MAX_DELAY, maxFutureMs: Infinity },
};

/** The times of one partition, none further than `MAX_DELAY` behind an earlier one. */
const partition = fc.array(fc.tuple(fc.nat(20), fc.nat(MAX_DELAY)), { maxLength: 30 }).map((steps) => {
  let front = 10;
  return steps.map(([step, behind]) => {
    front += step;
    return front - behind;
  });
});

/** Fetches one record at a time, from the partitions that `turns` picks, and takes what it can after each. */
function merged(partitions: number[][], turns: number[]) {
  const merge = new Merge(MAX_DELAY, -Infinity);
  for (const [partition, { length }] of partitions.entries()) {
    merge.lanes.push(new Lane({ topic: 't', partition, offset: 0, limit: length, highest: -Infinity }, decoding));
  }
  const steps = [];
  for (let turn = 0; ; turn++) {
    const { values, watermarks, done } = merge.take();
    steps.push(...values.map((message, index) => ({ message, watermark: watermarks[index] })));
    if (done) return steps;
    const open = merge.lanes.map((lane) => lane.log).filter((log) => !log.fetchedAll);
    const log = open[(turns[turn] ?? 0) % open.length];
    const { topic, partition, fetchedTo: offset } = log;
    log.onRecord({
      topic,
      partition,
      offset,
      timestamp: partitions[partition][offset],
      key: null,
      value: null,
      size: 0,
    });
  }
}

describe('the merge of partitions', () => {
  it('is the same however they are fetched, keeps the order of each, and makes nothing late', () => {
    fc.assert(
      fc.property(
        fc.array(partition, { minLength: 1, maxLength: 4 }),
        fc.array(fc.nat(), { minLength: 100 }),
        (partitions, turns) => {
          const steps = merged(partitions, turns);
          const messages = steps.map(({ message }) => message);
          expect(messages).toEqual(merged(partitions, []).map(({ message }) => message));
          const timesOf = (number: number) =>
            messages.filter(({ partition }) => partition === number).map(({ timestamp }) => timestamp);
          expect(partitions.map((_, number) => timesOf(number))).toEqual(partitions);
          for (const [index, { message, watermark }] of steps.entries()) {
            const earliestToCome = Math.min(...messages.slice(index + 1).map(({ timestamp }) => timestamp));
            expect(earliestToCome).toBeGreaterThanOrEqual(Math.max(watermark, message.timestamp - MAX_DELAY));
          }
        },
      ),
      { seed: 1 },
    );
  });

  it("moves the watermark by a sparse partition's next record, without waiting to emit it", () => {
    const watermarks = merged([[10, 20, 30], [1000]], []).map(({ watermark }) => watermark + MAX_DELAY);
    expect(watermarks).toEqual([20, 30, 1000, 1000]);
  });
});
