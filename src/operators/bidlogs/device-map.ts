import type { DeviceId } from '../../models/bidlogs/device-profile.js';

/** The os and the kind of id, as one small number. */
const groupOf = (id: DeviceId): number => id.os * 2 + (id.webid === undefined ? 0 : 1);

/** A map from devices. Its key is the id's own string, so unlike a tuple or joined text it costs no allocation. */
export class DeviceMap<V> {
  private readonly groups = new Map<number, Map<string, V>>();

  get size(): number {
    let size = 0;
    for (const group of this.groups.values()) size += group.size;
    return size;
  }

  get(id: DeviceId): V | undefined {
    return this.groups.get(groupOf(id))?.get(id.webid ?? id.uuid);
  }

  set(id: DeviceId, value: V): void {
    let group = this.groups.get(groupOf(id));
    if (group === undefined) {
      group = new Map();
      this.groups.set(groupOf(id), group);
    }
    group.set(id.webid ?? id.uuid, value);
  }

  clear(): void {
    this.groups.clear();
  }

  *keys(): IterableIterator<DeviceId> {
    for (const [group, ids] of this.groups) {
      const os = Math.floor(group / 2);
      for (const id of ids.keys()) yield group % 2 === 0 ? { os, uuid: id } : { os, uuid: '', webid: id };
    }
  }
}

export function deviceSet(ids: Iterable<DeviceId> = []): DeviceMap<true> {
  const set = new DeviceMap<true>();
  for (const id of ids) set.set(id, true);
  return set;
}
