import type { OperatorFunction } from 'rxjs';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { onceWarning } from '../../engine/warning.js';
import type { BidLog } from '../../models/bidlogs/bid-log.js';
import { type DeviceProfile, OsType } from '../../models/bidlogs/device-profile.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';
import { countOfOne } from './exchange-counts.js';

const ZEROS = /^0[0-]*$/;
const OPTED_OUT =
  'toDeviceProfile got an ifa of all zeros, which devices send when they have opted out, so they will merge into one ' +
  'device. Filter those logs out before it.';

const invalid = (field: string, rule: string, value: unknown): RecordError =>
  new RecordError('invalid', `${field} must be ${rule}, but is ${value === undefined ? 'missing' : show(value)}`);

function osTypeOf(os: unknown): OsType {
  const name = typeof os === 'string' ? os.toLowerCase() : undefined;
  if (name === 'android') return OsType.ANDROID;
  if (name === 'ios') return OsType.IOS;
  throw invalid('device.os', 'ios or android', os);
}

function profileOf(log: BidLog): DeviceProfile {
  if (!log?.bidRequest) throw new RecordError('invalid', 'the log has no bid request');
  const { bidRequest, exchange, recvAt: at } = log;
  const os = osTypeOf(bidRequest.device?.os);
  const ifa = bidRequest.device?.ifa;
  if (typeof ifa !== 'string' || ifa.trim() === '') throw invalid('device.ifa', 'an advertising id', ifa);
  if (!Number.isFinite(at)) throw invalid('recvAt', 'a time in epoch ms', at);
  if (!Number.isInteger(exchange)) throw invalid('exchange', 'a whole number', exchange);
  const bundle = bidRequest.app?.bundle ?? '';
  return {
    deviceId: { os, uuid: ifa.toLowerCase() },
    firstAt: at,
    lastAt: at,
    activity: [{ bundle, firstAt: at, lastAt: at, countToday: 1, countPerExchange: countOfOne(exchange) }],
  };
}

/**
 * Turns each bid log into a profile of its device, with one activity.
 *
 * ```text
 * input   -a--x--b-|     x has no advertising id
 * output  -A-----B-|
 * rejects ----x-----
 * ```
 *
 * The id is the device's os and its `ifa` in lower case, all four times are `recvAt`, and both counters are 1. A log is
 * `invalid` if it has no request, an os other than `ios` or `android` in any letter case, or a blank `ifa`. A request
 * without an app has the bundle `''`. It keeps nothing.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { Exchange, toDeviceProfile } from 'rxjs-event-time';
 *
 * const bidRequest = { id: '1', app: { bundle: 'chess' }, device: { os: 'iOS', ifa: 'AB-12' } };
 * of({ bidRequest, exchange: Exchange.ADX, recvAt: 5, processedAt: 6, bidResult: 1 })
 *   .pipe(toDeviceProfile())
 *   .subscribe((profile) => console.log(profile.deviceId)); // { os: 2, uuid: 'ab-12' }
 * ```
 *
 * @see `parseBidLog`, `mergeProfiles`
 */
export function toDeviceProfile(options: OperatorOptions = {}): OperatorFunction<BidLog, DeviceProfile> {
  checkOptions('toDeviceProfile', options, []);
  return defineTransform<BidLog, DeviceProfile>({
    name: 'toDeviceProfile',
    options,
    create(host) {
      const warnOfZeros = onceWarning('zero-ifa', OPTED_OUT);
      return (log) => {
        const profile = profileOf(log);
        if (ZEROS.test(profile.deviceId.uuid)) warnOfZeros();
        host.emit(profile);
      };
    },
  });
}
