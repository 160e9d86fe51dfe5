import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';

/** A device's operating system. */
export enum OsType {
  UNKNOWN_OS_TYPE = 0,
  ANDROID = 1,
  IOS = 2,
}

export interface DeviceId {
  /** An `OsType`. */
  readonly os: number;
  /** The advertising id, in lower case. Empty where the device has a `webid` instead. */
  readonly uuid: string;
  readonly webid?: string;
}

/** The use of one app on one device. Times are epoch ms. */
export interface AppActivity {
  readonly bundle: string;
  readonly firstAt: number;
  readonly lastAt: number;
  /** How many bid logs it stands for. */
  readonly countToday: number;
  /** The same, by the number of their `Exchange`. */
  readonly countPerExchange: Readonly<Record<number, number>>;
}

/** What is known of one device. Times are epoch ms. */
export interface DeviceProfile {
  readonly deviceId: DeviceId;
  readonly firstAt: number;
  readonly lastAt: number;
  readonly activity: readonly AppActivity[];
}

const isActivity = (activity: AppActivity | undefined): boolean =>
  typeof activity?.bundle === 'string' &&
  Number.isFinite(activity.firstAt) &&
  Number.isFinite(activity.lastAt) &&
  Number.isFinite(activity.countToday) &&
  typeof activity.countPerExchange === 'object' &&
  activity.countPerExchange !== null;

function fault(profile: DeviceProfile | undefined): string | undefined {
  const id = profile?.deviceId;
  if (typeof id?.os !== 'number' || typeof (id.webid ?? id.uuid) !== 'string') {
    return `a deviceId with an os and a uuid, but has ${show(id)}`;
  }
  const { firstAt, lastAt, activity } = profile!;
  if (!Number.isFinite(firstAt) || !Number.isFinite(lastAt)) {
    return `firstAt and lastAt in epoch ms, but has ${show(firstAt)} and ${show(lastAt)}`;
  }
  if (!Array.isArray(activity) || !activity.every(isActivity)) {
    return `a list of { bundle, firstAt, lastAt, countToday, countPerExchange } as its activity, but has ${show(activity)}`;
  }
  return undefined;
}

/** Rejects what is not a profile, before any state has been changed for it. */
export function checkProfile(profile: DeviceProfile): DeviceProfile {
  const needed = fault(profile);
  if (needed !== undefined) throw new RecordError('invalid', `a device profile needs ${needed}`);
  return profile;
}
