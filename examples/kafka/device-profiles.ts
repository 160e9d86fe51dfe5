// The jobs on bid logs in many processes: each has one shuffle, and no clock.
// Try it with: npm run member -- profiles --feed
import { filter, map, mergeMap, type Observable, type OperatorFunction, pipe } from 'rxjs';
import {
  type DeviceProfile,
  type ExchangeStats,
  encodeDeviceProfile,
  exchangeStats,
  mergeProfiles,
  parseBidLog,
  popularApps,
  toDeviceProfile,
} from 'rxjs-event-time';
import { fromKafka, repartition, toKafka } from 'rxjs-event-time/kafka';

/**
 * Call this inside `partitionedPipeline`. It reads one Base64 bid log a record, and writes a device's profile as
 * protobuf each time it changes, so a compacted `output` holds the latest of each.
 */
export function partitionedProfiles(input: string, output: string, bounded = false): Observable<unknown> {
  return fromKafka({ topic: input, bounded }).pipe(
    map(({ value }) => value),
    filter((line) => line !== null),
    parseBidLog(),
    toDeviceProfile(),
    repartition({ id: 'devices', key: ({ deviceId }) => [deviceId.os, deviceId.uuid] }),
    mergeProfiles({ emit: 'updates' }),
    toKafka({ topic: output, key: ({ deviceId }) => `${deviceId.os}:${deviceId.uuid}`, value: encodeDeviceProfile }),
  );
}

/** Gives the bundles of `popularApps`: it cuts each profile into one for each app, and brings those of an app together. */
export function partitionedPopularApps(threshold: number): OperatorFunction<DeviceProfile, string> {
  return pipe(
    mergeMap((profile) => profile.activity.map((app) => ({ ...profile, activity: [app] }))),
    repartition({ id: 'apps', key: ({ activity }) => activity[0]!.bundle }),
    popularApps({ threshold }),
  );
}

/** Gives the rows of `exchangeStats`, in the same way: with one piece of a profile for each app and exchange. */
export function partitionedExchangeStats(): OperatorFunction<DeviceProfile, ExchangeStats> {
  return pipe(
    mergeMap((profile) =>
      profile.activity.flatMap((app) =>
        Object.entries(app.countPerExchange).map(([exchange, count]) => ({
          exchange,
          piece: { ...profile, activity: [{ ...app, countPerExchange: { [exchange]: count } }] },
        })),
      ),
    ),
    repartition({ id: 'exchanges', key: ({ exchange }) => exchange }),
    map(({ piece }) => piece),
    exchangeStats(),
  );
}
