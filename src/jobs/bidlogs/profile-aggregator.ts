import { Aggregate, type Aggregator } from '../../aggregates/aggregator.js';
import { compareKeys } from '../../engine/key.js';
import { checkProfile, type DeviceId, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { copyId, copyMerged, type MergedProfile, mergeInto, startMerge } from './merged-profile.js';

type State = MergedProfile | null;

const compareIds = (a: DeviceId, b: DeviceId): number =>
  a.os - b.os || compareKeys(a.uuid, b.uuid) || compareKeys(a.webid, b.webid);

function merge(state: State, other: DeviceProfile | null): State {
  if (other === null) return state;
  if (state === null) return startMerge(other);
  if (compareIds(other.deviceId, state.deviceId) < 0) state.deviceId = copyId(other.deviceId);
  mergeInto(state, other);
  return state;
}

const ofNothing = (): DeviceProfile => ({ deviceId: { os: 0, uuid: '' }, firstAt: 0, lastAt: 0, activity: [] });

/**
 * Merges profiles into one, as `mergeProfiles` does, for the `aggregate` of any window.
 *
 * Key the window by device: it merges whatever it is given, and of several ids it keeps the lowest.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { type DeviceProfile, profileAggregator, tumblingWindow, windowRows } from 'rxjs-event-time';
 *
 * const seenAt = (at: number): DeviceProfile => ({ deviceId: { os: 2, uuid: 'a' }, firstAt: at, lastAt: at, activity: [] });
 * of(seenAt(7), seenAt(2))
 *   .pipe(
 *     tumblingWindow({
 *       time: (profile) => profile.lastAt,
 *       size: '1d',
 *       key: ({ deviceId }) => [deviceId.os, deviceId.uuid],
 *       aggregate: profileAggregator,
 *     }),
 *     windowRows(),
 *   )
 *   .subscribe(({ value }) => console.log(value.firstAt, value.lastAt)); // 2 7
 * ```
 *
 * @see `mergeProfiles`
 */
export const profileAggregator: Aggregator<DeviceProfile, DeviceProfile> = /* @__PURE__ */ new Aggregate<
  DeviceProfile,
  DeviceProfile,
  State,
  DeviceProfile
>({
  description: 'profile',
  bounded: false,
  create: () => null,
  read: (profile) => (profile == null ? null : checkProfile(profile)),
  fold: merge,
  merge,
  result: (state) => state ?? ofNothing(),
  peek: (state) => (state === null ? ofNothing() : copyMerged(state)),
});
