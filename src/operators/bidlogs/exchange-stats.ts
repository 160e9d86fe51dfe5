import type { OperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic.js';
import { Exchange } from '../../models/bidlogs/bid-log.js';
import { checkProfile, type DeviceId, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { defineOperator } from '../../runtime/define-operator.js';
import type { OperatorOptions } from '../../runtime/options.js';
import { type DeviceMap, deviceSet } from './device-map.js';

/** The reach of one exchange. */
export interface ExchangeStats {
  readonly exchange: number;
  /** Its name in `Exchange`, or else its number as text. */
  readonly name: string;
  /** How many distinct devices it has sent requests for. */
  readonly devices: number;
  /** How many distinct apps. */
  readonly bundles: number;
}

interface Snapshot {
  readonly exchanges: readonly { exchange: number; devices: readonly DeviceId[]; bundles: readonly string[] }[];
}

class ExchangeLogic implements Logic<DeviceProfile, Snapshot> {
  private readonly exchanges = new Map<number, { devices: DeviceMap<true>; bundles: Set<string> }>();

  constructor(
    private readonly host: Host<ExchangeStats>,
    snapshot: Snapshot | undefined,
  ) {
    for (const { exchange, devices, bundles } of snapshot?.exchanges ?? []) {
      this.exchanges.set(exchange, { devices: deviceSet(devices), bundles: new Set(bundles) });
    }
  }

  onValue(profile: DeviceProfile): void {
    for (const { bundle, countPerExchange } of checkProfile(profile).activity) {
      for (const name of Object.keys(countPerExchange)) {
        const exchange = Number(name);
        if (countPerExchange[exchange]! > 0) this.add(exchange, profile.deviceId, bundle);
      }
    }
  }

  onEnd(): void {
    const exchanges = [...this.exchanges].sort(([a], [b]) => a - b);
    this.exchanges.clear();
    for (const [exchange, { devices, bundles }] of exchanges) {
      const name = Exchange[exchange] ?? String(exchange);
      this.host.emit({ exchange, name, devices: devices.size, bundles: bundles.size });
    }
  }

  hold(): number {
    return -Infinity;
  }

  size(): number {
    let size = 0;
    for (const { devices, bundles } of this.exchanges.values()) size += devices.size + bundles.size;
    return size;
  }

  snapshot(): Snapshot {
    return {
      exchanges: Array.from(this.exchanges, ([exchange, { devices, bundles }]) => ({
        exchange,
        devices: [...devices.keys()],
        bundles: [...bundles],
      })),
    };
  }

  private add(exchange: number, device: DeviceId, bundle: string): void {
    let seen = this.exchanges.get(exchange);
    if (seen === undefined) {
      seen = { devices: deviceSet(), bundles: new Set() };
      this.exchanges.set(exchange, seen);
    }
    seen.devices.set(device, true);
    seen.bundles.add(bundle);
  }
}

/**
 * Counts the distinct devices and the distinct bundles of each exchange.
 *
 * ```text
 * input   -a--b--c-|       a and c came through ADX, b through MOPUB
 * output  ---------(AM|)   A = ADX: a c    M = MOPUB: b
 * ```
 *
 * The profiles may be merged or not. Results come at completion, by the exchange's number. It has no time, so nothing
 * is late. It keeps each exchange's devices and bundles until completion.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { Exchange, exchangeStats, OsType } from 'rxjs-event-time';
 *
 * const activity = { bundle: 'chess', firstAt: 0, lastAt: 0, countToday: 3, countPerExchange: { [Exchange.ADX]: 3 } };
 * of({ deviceId: { os: OsType.IOS, uuid: 'a' }, firstAt: 0, lastAt: 0, activity: [activity] })
 *   .pipe(exchangeStats())
 *   .subscribe(console.log); // { exchange: 1, name: 'ADX', devices: 1, bundles: 1 }
 * ```
 *
 * @see `toDeviceProfile`, `popularApps`
 */
export function exchangeStats(options: OperatorOptions = {}): OperatorFunction<DeviceProfile, ExchangeStats> {
  return defineOperator<DeviceProfile, ExchangeStats, Snapshot>({
    name: 'exchangeStats',
    options,
    accepts: [],
    create: (host, snapshot) => new ExchangeLogic(host, snapshot),
  });
}
