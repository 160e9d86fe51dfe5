import type { OperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { checkInteger } from '../../engine/options.js';
import type { Table } from '../../engine/state/state.js';
import { checkProfile, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { deviceText } from './device-key.js';
import { readPopularApps } from './format-1.js';

export interface PopularAppsOptions extends OperatorOptions {
  /** An app is popular once it has more distinct devices than this. */
  readonly threshold: number;
}

/** It saves how many devices it keeps. */
class PopularLogic implements Logic<DeviceProfile, number> {
  /** The devices of each bundle, or null once it has been emitted. */
  private readonly bundles: Table<Set<string> | null>;

  constructor(
    private readonly host: Host<string>,
    private readonly threshold: number,
    private devices = 0,
  ) {
    this.bundles = host.state.table('bundles');
  }

  onValue(profile: DeviceProfile): void {
    for (const { bundle } of checkProfile(profile).activity) {
      if (this.bundles.get(bundle)?.value === null) continue;
      const app = this.bundles.edit(bundle) ?? this.bundles.add(bundle, new Set());
      const seen = app.value!;
      this.devices -= seen.size;
      if (seen.add(deviceText(profile.deviceId)).size <= this.threshold) this.devices += seen.size;
      else {
        app.value = null;
        this.host.emit(bundle);
      }
    }
  }

  size(): number {
    return this.bundles.size + this.devices;
  }

  snapshot(): number {
    return this.devices;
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
  checkOptions(name, options, ['threshold']);
  const threshold = checkInteger(name, 'threshold', options.threshold, 0);
  return defineOperator<DeviceProfile, string, number>({
    name,
    options,
    settings: { threshold },
    create: (host, snapshot) => new PopularLogic(host, threshold, snapshot),
    fromFormat1: readPopularApps,
  });
}
