import type { OperatorFunction } from 'rxjs';
import type { Key } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import type { Table } from '../../engine/state/state.js';
import type { Work } from '../../engine/work.js';
import { Exchange } from '../../models/bidlogs/bid-log.js';
import { checkProfile, type DeviceProfile } from '../../models/bidlogs/device-profile.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { deviceKey } from './device-key.js';
import { readExchanges } from './format-1.js';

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

class ExchangeLogic implements Logic<DeviceProfile> {
  private readonly exchanges: Table<{ devices: number; bundles: number }>;
  /** Each exchange with each of its devices and bundles. */
  private readonly seen: Table<true>;

  constructor(private readonly host: Host<ExchangeStats>) {
    this.exchanges = host.state.table('exchanges');
    this.seen = host.state.table('seen');
  }

  onValue(profile: DeviceProfile): void {
    const [kind, id] = deviceKey(checkProfile(profile).deviceId);
    for (const { bundle, countPerExchange } of profile.activity) {
      for (const name of Object.keys(countPerExchange)) {
        const exchange = Number(name);
        if (!(countPerExchange[exchange]! > 0)) continue;
        this.count(exchange, 'devices', [exchange, kind, id]);
        this.count(exchange, 'bundles', [exchange, bundle]);
      }
    }
  }

  onEnd(): Work {
    return this.exchanges.drain(({ key, value }) => {
      const exchange = key as number;
      this.host.emit({ exchange, name: Exchange[exchange] ?? String(exchange), ...value });
    });
  }

  hold(): number {
    return -Infinity;
  }

  size(): number {
    return this.seen.size;
  }

  private count(exchange: number, what: 'devices' | 'bundles', key: Key): void {
    if (this.seen.get(key)) return;
    this.seen.add(key, true);
    (this.exchanges.edit(exchange) ?? this.exchanges.add(exchange, { devices: 0, bundles: 0 })).value[what]++;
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
  checkOptions('exchangeStats', options, []);
  return defineOperator<DeviceProfile, ExchangeStats>({
    name: 'exchangeStats',
    options,
    create: (host) => new ExchangeLogic(host),
    fromFormat1: readExchanges,
  });
}
