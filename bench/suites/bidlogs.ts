import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline as pipeStreams } from 'node:stream/promises';
import { filter, from, lastValueFrom, map, mergeAll, mergeMap, reduce, toArray } from 'rxjs';
import { type DeviceProfile, mergeProfiles, parseBidLog, pipeline, toDeviceProfile } from 'rxjs-event-time';
import { fromFile } from 'rxjs-event-time/node';
import { sampleBidLogs } from '../../examples/samples/bid-logs.js';
import { benchmark } from '../harness/benchmark.js';
import { addLog, type LoopProfile, logReader, newProfile } from '../support/bid-log-loop.js';

/** The file's lines, a chunk at a time, which spares the rivals an await for each. */
async function* linesOf(path: string): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop()!;
    yield lines;
  }
}

function ours(path: string) {
  const onReject = () => {};
  return fromFile(path).pipe(parseBidLog({ onReject }), toDeviceProfile({ onReject }), mergeProfiles());
}

/** The same for the same profiles in any order, and small enough not to count in peak memory. */
function digest(profiles: readonly DeviceProfile[]) {
  let sum = 0n;
  for (const { deviceId, firstAt, lastAt, activity } of profiles) {
    const apps = activity.toSorted((a, b) => (a.bundle < b.bundle ? -1 : 1));
    sum += createHash('md5')
      .update(JSON.stringify([deviceId, firstAt, lastAt, apps]))
      .digest()
      .readBigUInt64LE();
  }
  return { devices: profiles.length, sum };
}

const profilesOf = (title: string, linesPerDevice: number) =>
  benchmark({
    title,
    async prepare({ scaled, cachedFile }) {
      const events = scaled(1_000_000);
      const devices = Math.ceil(events / linesPerDevice);
      const path = await cachedFile(`bid-logs-${events}-${devices}.txt`, (file) =>
        pipeStreams(
          Readable.from(sampleBidLogs(events, devices)).map((line) => `${line}\n`),
          createWriteStream(file),
        ),
      );
      return { events, path };
    },
    contenders: {
      ours:
        ({ path }) =>
        () =>
          lastValueFrom(ours(path).pipe(toArray())),
      'ours in pipeline()':
        ({ path }) =>
        () =>
          lastValueFrom(pipeline(() => ours(path)).pipe(toArray())),
      'protobufjs loop': ({ path }) => {
        const read = logReader();
        return async () => {
          const profiles = new Map<string, LoopProfile>();
          for await (const lines of linesOf(path)) {
            for (const line of lines) {
              const log = read(line);
              if (log === undefined) continue;
              let profile = profiles.get(log.key);
              if (profile === undefined) {
                profile = newProfile(log);
                profiles.set(log.key, profile);
              }
              addLog(profile, log);
            }
          }
          return [...profiles.values()];
        };
      },
      'plain RxJS': ({ path }) => {
        const read = logReader();
        return () =>
          lastValueFrom(
            from(linesOf(path)).pipe(
              mergeAll(),
              map(read),
              filter((log) => log !== undefined),
              reduce(
                (profiles, log) => profiles.set(log.key, addLog(profiles.get(log.key) ?? newProfile(log), log)),
                new Map<string, LoopProfile>(),
              ),
              mergeMap((profiles) => profiles.values()),
              toArray(),
            ),
          );
      },
    },
    normalize: digest,
    repeats: 3,
    targets: [
      { of: 'ours', against: 'protobufjs loop', atLeast: 1 },
      { of: 'ours', against: 'protobufjs loop', measure: 'wall', atMost: 1.25 },
      { of: 'ours', against: 'plain RxJS' },
      { of: 'ours in pipeline()', against: 'ours', measure: 'cpu', atMost: 1.15 },
    ],
  });

export default [
  profilesOf('Merged profiles from a file, ten lines for each device', 10),
  profilesOf('Merged profiles from a file, most devices seen once', 0.5),
];
