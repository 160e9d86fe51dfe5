import type { OperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic/logic.js';
import type { Queue, Table } from '../../engine/state/state.js';
import type { Work } from '../../engine/work.js';
import { checkProfile, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { type Emit, emitsUpdates } from '../../operators/keyed/emit.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { type DeviceKey, deviceKey } from './device-key.js';
import { readProfiles } from './format-1.js';
import { copyMerged, type MergedProfile, mergeInto, startMerge } from './merged-profile.js';

export interface MergeProfilesOptions extends OperatorOptions {
  /** `'final'`, the default, emits each device at completion. `'updates'` emits a device after each of its profiles. */
  readonly emit?: Emit;
}

// aggregateByKey with profileAggregator gives the same profiles, but pays for sorting the devices.
class MergeLogic implements Logic<DeviceProfile> {
  private readonly profiles: Table<MergedProfile>;
  /** The devices, in the order in which they first came. */
  private readonly order: Queue<DeviceKey>;

  constructor(
    private readonly host: Host<DeviceProfile>,
    private readonly updates: boolean,
  ) {
    this.profiles = host.state.table('profiles');
    this.order = host.state.queue('order');
  }

  onValue(profile: DeviceProfile): void {
    const key = deviceKey(checkProfile(profile).deviceId);
    let merged = this.profiles.edit(key);
    if (merged !== undefined) mergeInto(merged.value, profile);
    else {
      merged = this.profiles.add(key, startMerge(profile));
      this.order.push(0, merged.key as DeviceKey);
    }
    if (this.updates) this.host.emit(copyMerged(merged.value));
  }

  *onEnd(): Work {
    while (!this.updates && this.order.size > 0) yield this.host.emit(this.profiles.get(this.order.shift())!.value);
  }

  hold(watermark: number): number {
    return this.updates ? watermark : -Infinity;
  }

  size(): number {
    return this.profiles.size;
  }
}

/**
 * Merges all the profiles of each device into one.
 *
 * ```text
 * input    -a--b--c-|       a and c are of one device
 * final    ---------(Mb|)   M = a and c, merged
 * updates  -a--b--M-|
 * ```
 *
 * The result has the earliest `firstAt`, the latest `lastAt`, and one activity for each bundle, merged likewise with its
 * counters summed. Activities are sorted by bundle, and devices come in the order in which they were first seen. It has
 * no time, so nothing is late. It keeps every device until completion: on an endless input, use `profileAggregator`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { mergeProfiles, OsType } from 'rxjs-event-time';
 *
 * const seenAt = (at: number) => ({ deviceId: { os: OsType.IOS, uuid: 'a' }, firstAt: at, lastAt: at, activity: [] });
 * of(seenAt(7), seenAt(2))
 *   .pipe(mergeProfiles())
 *   .subscribe(({ firstAt, lastAt }) => console.log(firstAt, lastAt)); // 2 7
 * ```
 *
 * @see `toDeviceProfile`, `profileAggregator`, `popularApps`, `exchangeStats`
 */
export function mergeProfiles(options: MergeProfilesOptions = {}): OperatorFunction<DeviceProfile, DeviceProfile> {
  const name = 'mergeProfiles';
  checkOptions(name, options, ['emit']);
  const updates = emitsUpdates(name, options.emit);
  return defineOperator<DeviceProfile, DeviceProfile>({
    name,
    options,
    create: (host) => new MergeLogic(host, updates),
    fromFormat1: readProfiles,
  });
}
