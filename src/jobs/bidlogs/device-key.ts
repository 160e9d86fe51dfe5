import type { DeviceId } from '../../models/bidlogs/device-profile.js';

/** The os and the kind of id as one small number, and the id. A stored format. */
export type DeviceKey = readonly [kind: number, id: string];

export const deviceKey = ({ os, uuid, webid }: DeviceId): DeviceKey =>
  webid === undefined ? [os * 2, uuid] : [os * 2 + 1, webid];

export const deviceText = (id: DeviceId): string => deviceKey(id).join(' ');
