import type { OperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic.js';
import { checkInteger, checkObject } from '../../engine/options.js';
import { checkProfile, type DeviceId, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { defineOperator } from '../../runtime/define-operator.js';
import type { OperatorOptions } from '../../runtime/options.js';
import { type DeviceMap, deviceSet } from './device-map.js';

export interface PopularAppsOptions extends OperatorOptions {
  /** An app is popular once it has more distinct devices than this. */
  readonly threshold: number;
}

interface Snapshot {
  /** A bundle that has been emitted has null for its devices. */
  readonly bundles: readonly (readonly [bundle: string, devices: readonly DeviceId[] | null])[];
}

class PopularLogic implements Logic<DeviceProfile, Snapshot> {
  private readonly bundles = new Map<string, DeviceMap<true> | null>();

  constructor(
    private readonly host: Host<string>,
    private readonly threshold: number,
    snapshot: Snapshot | undefined,
  ) {
    for (const [bundle, ids] of snapshot?.bundles ?? []) this.bundles.set(bundle, ids && deviceSet(ids));
  }

  onValue(profile: DeviceProfile): void {
    for (const { bundle } of checkProfile(profile).activity) {
      let devices = this.bundles.get(bundle);
      if (devices === null) continue;
      if (devices === undefined) {
        devices = deviceSet();
        this.bundles.set(bundle, devices);
      }
      devices.set(profile.deviceId, true);
      if (devices.size > this.threshold) {
        this.bundles.set(bundle, null);
        this.host.emit(bundle);
      }
    }
  }

  onEnd(): void {
    this.bundles.clear();
  }

  size(): number {
    let size = this.bundles.size;
    for (const devices of this.bundles.values()) size += devices?.size ?? 0;
    return size;
  }

  snapshot(): Snapshot {
    return { bundles: Array.from(this.bundles, ([bundle, devices]) => [bundle, devices && [...devices.keys()]]) };
  }
}

/**
 * Emits each bundle that has more than `threshold` distinct devices: once, as soon as it has them.
 *
 * ```text
 * input   -a--a--b--c-|     devices that use app X, threshold 1
 * output  -------X----|
 * ```
 *
 * The profiles may be merged or not, and bundles are case-sensitive. It has no time, so nothing is late. It keeps the
 * name of every bundle until completion, and a bundle's devices until it is emitted.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { OsType, popularApps } from 'rxjs-event-time';
 *
 * const uses = (uuid: string, bundle: string) => ({
 *   deviceId: { os: OsType.IOS, uuid },
 *   firstAt: 0,
 *   lastAt: 0,
 *   activity: [{ bundle, firstAt: 0, lastAt: 0, countToday: 1, countPerExchange: { 1: 1 } }],
 * });
 * of(uses('a', 'chess'), uses('a', 'go'), uses('a', 'go'), uses('b', 'chess'))
 *   .pipe(popularApps({ threshold: 1 }))
 *   .subscribe(console.log); // chess
 * ```
 *
 * @see `toDeviceProfile`, `exchangeStats`
 */
export function popularApps(options: PopularAppsOptions): OperatorFunction<DeviceProfile, string> {
  const name = 'popularApps';
  const threshold = checkInteger(name, 'threshold', checkObject(name, 'options', options).threshold, 0);
  return defineOperator<DeviceProfile, string, Snapshot>({
    name,
    options,
    accepts: ['threshold'],
    settings: { threshold },
    create: (host, snapshot) => new PopularLogic(host, threshold, snapshot),
  });
}
