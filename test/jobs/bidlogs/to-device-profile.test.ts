import { toDeviceProfile } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { logOf, marbles, profileOf, run } from './support.js';

describeLifecycle('toDeviceProfile', { operator: toDeviceProfile(), value: (index) => logOf(`d${index}`) });

describe('toDeviceProfile', () => {
  it('emits a profile for each log at once, with the os and the id in any letter case', () => {
    marbles(({ cold, expectObservable }) => {
      const details = { bundle: 'Chess', exchange: 77, at: 3 };
      const input = cold('-a-b|', { a: logOf('AB', { os: 'iOS' }), b: logOf('c', { os: 'aNDROID', ...details }) });
      expectObservable(input.pipe(toDeviceProfile())).toBe('-a-b|', {
        a: profileOf('ab'),
        b: profileOf('c', { os: 1, ...details }),
      });
    });
  });

  it('gives a request without an app the empty bundle', () => {
    const log = { ...logOf('a'), bidRequest: { id: '', device: { os: 'ios', ifa: 'a' } } };
    expect(run(toDeviceProfile, [log]).values).toEqual([profileOf('a', { bundle: '' })]);
  });

  it.each([
    [logOf('a', { os: 'tizen' }), 'device.os must be ios or android, but is "tizen"'],
    [logOf(' \t'), 'device.ifa must be an advertising id, but is " \\t"'],
    [logOf(undefined), 'device.ifa must be an advertising id, but is missing'],
    [logOf('a', { at: Number.NaN }), 'recvAt must be a time in epoch ms, but is NaN'],
    [logOf('a', { exchange: 'ADX' }), 'exchange must be a whole number, but is "ADX"'],
    [{ ...logOf('a'), bidRequest: { id: '' } }, 'device.os must be ios or android, but is missing'],
    [{ ...logOf('a'), bidRequest: undefined }, 'the log has no bid request'],
    [null, 'the log has no bid request'],
  ])('rejects an invalid log (%#) and goes on', (value, message) => {
    expect(run(toDeviceProfile, [value, logOf('b')])).toEqual({
      values: [profileOf('b')],
      rejects: [{ reason: 'invalid', operator: 'toDeviceProfile', value, message }],
    });
  });
});
