import type { AppActivity, DeviceId, DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { addCounts, copyCounts } from './exchange-counts.js';

interface MergedActivity {
  readonly bundle: string;
  firstAt: number;
  lastAt: number;
  countToday: number;
  readonly countPerExchange: Record<number, number>;
}

/** A profile that others are merged into. It shares nothing with them, and its activity is sorted by bundle. */
export interface MergedProfile {
  deviceId: DeviceId;
  firstAt: number;
  lastAt: number;
  readonly activity: MergedActivity[];
}

export const copyId = ({ os, uuid, webid }: DeviceId): DeviceId =>
  webid === undefined ? { os, uuid } : { os, uuid: '', webid };

function copyActivity({ bundle, firstAt, lastAt, countToday, countPerExchange }: AppActivity): MergedActivity {
  return { bundle, firstAt, lastAt, countToday, countPerExchange: copyCounts(countPerExchange) };
}

/** The place of the first activity whose bundle is not before `bundle`. */
function placeOf(activity: readonly AppActivity[], bundle: string): number {
  let low = 0;
  let high = activity.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const found = activity[middle]!.bundle;
    if (found === bundle) return middle;
    if (found < bundle) low = middle + 1;
    else high = middle;
  }
  return low;
}

function mergeActivity(list: MergedActivity[], other: AppActivity): void {
  const place = placeOf(list, other.bundle);
  const known = list[place];
  if (known?.bundle !== other.bundle) {
    list.splice(place, 0, copyActivity(other));
    return;
  }
  if (other.firstAt < known.firstAt) known.firstAt = other.firstAt;
  if (other.lastAt > known.lastAt) known.lastAt = other.lastAt;
  known.countToday += other.countToday;
  addCounts(known.countPerExchange, other.countPerExchange);
}

export function mergeInto(merged: MergedProfile, other: DeviceProfile): void {
  if (other.firstAt < merged.firstAt) merged.firstAt = other.firstAt;
  if (other.lastAt > merged.lastAt) merged.lastAt = other.lastAt;
  for (const activity of other.activity) mergeActivity(merged.activity, activity);
}

/** A copy of a profile, in which a bundle that came twice is merged. */
export function startMerge(profile: DeviceProfile): MergedProfile {
  const { deviceId, firstAt, lastAt, activity } = profile;
  // A literal has room for just one, and many devices never use a second app.
  const list = activity.length > 0 ? [copyActivity(activity[0]!)] : [];
  for (let index = 1; index < activity.length; index++) mergeActivity(list, activity[index]!);
  return { deviceId: copyId(deviceId), firstAt, lastAt, activity: list };
}

export function copyMerged({ deviceId, firstAt, lastAt, activity }: MergedProfile): MergedProfile {
  return { deviceId: copyId(deviceId), firstAt, lastAt, activity: activity.map(copyActivity) };
}
