import { lastValueFrom, of, toArray } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';

const kafka = { brokers: 'never-called:1', topic: 'a' };

describe('a wrong option throws when the function is called', () => {
  it.each([
    [() => fromKafka({ ...kafka, topic: 'a b' }), /fromKafka: topic must be a name of .* but is "a b"/],
    [() => fromKafka({ ...kafka, topic: [] }), /at least one topic/],
    [() => fromKafka({ ...kafka, from: 'start' }), /from must be 'earliest', 'latest', 'committed' or a time/],
    [() => fromKafka({ ...kafka, codec: {} }), /codec.decode must be a function/],
    [() => fromKafka({ ...kafka, groupId: 'g' }), /groupId is not an option/],
    [() => toKafka({ ...kafka, key: 'id' }), /toKafka: key must be a function/],
    [() => toKafka({ ...kafka, keyCodec: null }), /keyCodec.encode must be a function/],
    [() => toKafka({ ...kafka, connectTimeout: 0 }), /connectTimeout must be a duration above zero/],
    [() => repartition({}), /repartition: key must be a function/],
    [() => repartition({ key: String, id: 'a/b' }), /id must be a name/],
    [() => partitionedPipeline(() => of(), kafka), /partitionedPipeline: group must be a name/],
    [() => partitionedPipeline(() => of(), { ...kafka, group: 'g', state: 'dir' }), /state must be what diskState/],
    [
      () => partitionedPipeline(() => of(), { ...kafka, group: 'g', checkpoint: { store: {} } }),
      /checkpoint.store is not an option/,
    ],
  ])('%s', (call, message) => expect(call).toThrow(message));
});

describe('outside partitionedPipeline', () => {
  it('brokers must be given', async () => {
    await expect(lastValueFrom(fromKafka({ topic: 'a' }))).rejects.toThrow("fromKafka: brokers must be 'host:port'");
    await expect(lastValueFrom(of(1).pipe(toKafka({ topic: 'a' })))).rejects.toThrow(
      "toKafka: brokers must be 'host:port'",
    );
  });

  it('repartition passes its input on', async () => {
    const build = () => of(1, 2).pipe(repartition({ key: (value) => value }), toArray());
    expect([await lastValueFrom(build()), await lastValueFrom(pipeline(build))]).toEqual([
      [1, 2],
      [1, 2],
    ]);
  });
});
