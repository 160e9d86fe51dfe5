import { defer, from, merge } from 'rxjs';
import {
  encodeBidLog,
  exchangeStats,
  fromArray,
  parseBidLog,
  pipeline,
  popularApps,
  toDeviceProfile,
} from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { lineOf, logOf, marbles, run } from './support.js';

describeLifecycle('parseBidLog', { operator: parseBidLog(), value: (index) => lineOf(logOf(`d${index}`)) });

describe('parseBidLog', () => {
  it('emits each log at once, from a line or from bytes, and skips blank and corrupt lines', () => {
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-x-s-b|', { a: lineOf(logOf('a')), x: '=', s: ' \t', b: encodeBidLog(logOf('b')) });
      expectObservable(input.pipe(parseBidLog({ onReject() {} }))).toBe('-a-----b|', { a: logOf('a'), b: logOf('b') });
    });
  });

  it('takes missing padding, white space around a line, and a long line before a short one', () => {
    const logs = ['a'.repeat(5000), 'a', 'ab', 'abc'].map((ifa) => logOf(ifa));
    const lines = logs.map((log) => `\ufeff ${lineOf(log).replace(/=+$/, '')}\r`);
    expect(run(parseBidLog, lines)).toEqual({ values: logs, rejects: [] });
  });

  it.each([
    ['=', 'not Base64: its padding is wrong'],
    ['abc==', 'not Base64: its padding is wrong'],
    ['EAEYB', 'not Base64: its length, 5, leaves one character over'],
    [' EA EY', 'not Base64: it has " " at position 3'],
    ['CgU=', 'not a BidLog: a field runs 5 bytes past the end of its message'],
    ['CgA=', 'not a BidLog: bid_request lacks its required id'],
    [Uint8Array.of(0), 'not a BidLog: illegal tag'],
    [null, 'a line of Base64 or bytes, but this is null'],
  ])('rejects %j as corrupt, with its line, and goes on', (value, message) => {
    const { values, rejects } = run(parseBidLog, ['', value, lineOf(logOf('a'))]);
    expect(rejects).toEqual([
      { reason: 'corrupt', operator: 'parseBidLog', value, line: 2, message: expect.stringContaining(message) },
    ]);
    expect(values).toEqual([logOf('a')]);
  });

  it('gives a later step the line of what it rejects', () => {
    const steps = (options) => (lines$) => lines$.pipe(parseBidLog(options), toDeviceProfile(options));
    const { rejects } = run(steps, [lineOf(logOf('a')), '', 'EAEYBQ==']);
    expect(rejects).toMatchObject([{ reason: 'invalid', operator: 'toDeviceProfile', line: 3 }]);
  });

  it.each([
    ['a library source', fromArray],
    ['a plain Observable', from],
  ])('reads %s once for two branches of a pipeline, and reports a corrupt line once', (_, source) => {
    let reads = 0;
    const lines = {
      *[Symbol.iterator]() {
        reads++;
        yield* [lineOf(logOf('a')), '=', lineOf(logOf('b'))];
      },
    };
    const [results, rejects] = [[], []];
    pipeline(
      () => {
        const logs$ = defer(() => source(lines)).pipe(parseBidLog());
        return merge(
          logs$.pipe(toDeviceProfile(), popularApps({ threshold: 1 })),
          logs$.pipe(toDeviceProfile(), exchangeStats()),
        );
      },
      { onReject: (reject) => rejects.push(reject) },
    ).subscribe((result) => results.push(result));
    expect(results).toEqual(['app', { exchange: 1, name: 'ADX', devices: 2, bundles: 1 }]);
    expect(rejects).toMatchObject([{ reason: 'corrupt', line: 2 }]);
    expect(reads).toBe(1);
  });
});
