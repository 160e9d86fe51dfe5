import type { Host } from '../../engine/logic/logic.js';
import type { DeviceId, DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { deviceKey, deviceText } from './device-key.js';

export function readProfiles({ profiles }: { profiles: DeviceProfile[] }, { state }: Host<never>): undefined {
  for (const profile of profiles) {
    state.queue('order').push(0, state.table('profiles').add(deviceKey(profile.deviceId), profile).key);
  }
}

export function readPopularApps(
  { bundles }: { bundles: [string, DeviceId[] | null][] },
  { state }: Host<never>,
): number {
  for (const [bundle, devices] of bundles)
    state.table('bundles').add(bundle, devices && new Set(devices.map(deviceText)));
  return bundles.reduce((sum, [, devices]) => sum + (devices?.length ?? 0), 0);
}

export function readExchanges(
  { exchanges }: { exchanges: { exchange: number; devices: DeviceId[]; bundles: string[] }[] },
  { state }: Host<never>,
): undefined {
  for (const { exchange, devices, bundles } of exchanges) {
    state.table('exchanges').add(exchange, { devices: devices.length, bundles: bundles.length });
    for (const device of devices) state.table('seen').add([exchange, ...deviceKey(device)], true);
    for (const bundle of bundles) state.table('seen').add([exchange, bundle], true);
  }
}
