import type { OperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic.js';
import { checkObject } from '../../engine/options.js';
import { checkProfile, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { defineOperator } from '../../runtime/define-operator.js';
import type { OperatorOptions } from '../../runtime/options.js';
import { type Emit, emitsUpdates } from '../keyed/emit.js';
import { DeviceMap } from './device-map.js';
import { copyMerged, type MergedProfile, mergeInto, startMerge } from './merged-profile.js';

export interface MergeProfilesOptions extends OperatorOptions {
  /** `'final'`, the default, emits each device at completion. `'updates'` emits a device after each of its profiles. */
  readonly emit?: Emit;
}

interface Snapshot {
  readonly profiles: readonly DeviceProfile[];
}

// aggregateByKey with profileAggregator gives the same profiles, but pays for a tuple key and for sorting the devices.
class MergeLogic implements Logic<DeviceProfile, Snapshot> {
  private readonly byDevice = new DeviceMap<MergedProfile>();
  private profiles: MergedProfile[] = [];

  constructor(
    private readonly host: Host<DeviceProfile>,
    private readonly updates: boolean,
    snapshot: Snapshot | undefined,
  ) {
    for (const profile of snapshot?.profiles ?? []) this.start(profile);
  }

  onValue(profile: DeviceProfile): void {
    let merged = this.byDevice.get(checkProfile(profile).deviceId);
    if (merged === undefined) merged = this.start(profile);
    else mergeInto(merged, profile);
    if (this.updates) this.host.emit(copyMerged(merged));
  }

  onEnd(): void {
    const results = this.updates ? [] : this.profiles;
    this.byDevice.clear();
    this.profiles = [];
    for (let at = 0; at < results.length && !this.host.closed; at++) this.host.emit(results[at]!);
  }

  hold(watermark: number): number {
    return this.updates ? watermark : -Infinity;
  }

  size(): number {
    return this.profiles.length;
  }

  snapshot(): Snapshot {
    return { profiles: this.profiles };
  }

  private start(profile: DeviceProfile): MergedProfile {
    const merged = startMerge(profile);
    this.byDevice.set(merged.deviceId, merged);
    this.profiles.push(merged);
    return merged;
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
  const updates = emitsUpdates(name, checkObject(name, 'options', options).emit);
  return defineOperator<DeviceProfile, DeviceProfile, Snapshot>({
    name,
    options,
    accepts: ['emit'],
    create: (host, snapshot) => new MergeLogic(host, updates, snapshot),
  });
}
