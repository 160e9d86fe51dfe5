// Device profiles in many processes: one shuffle, by device, and no clock.
// Try it with: npm run member -- profiles --feed
import { filter, map, type Observable } from 'rxjs';
import { encodeDeviceProfile, mergeProfiles, parseBidLog, toDeviceProfile } from 'rxjs-event-time';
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
