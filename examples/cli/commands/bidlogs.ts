import { gzipSync } from 'node:zlib';
import { map, pipe } from 'rxjs';
import { type DeviceProfile, encodeDeviceProfile, mergeProfiles, OsType } from 'rxjs-event-time';
import { toFile, toJsonLines } from 'rxjs-event-time/node';
import { bidLogJob, resultsOf } from '../../bidlogs.js';
import { sampleBidLogs } from '../../samples/bid-logs.js';
import { command } from '../command.js';
import { inWorkers, workersOption } from '../workers.js';

const logCount = (profile: DeviceProfile): number => profile.activity.reduce((sum, app) => sum + app.countToday, 0);

const toBase64Lines = (path: string) =>
  pipe(
    map((profile: DeviceProfile) => Buffer.from(encodeDeviceProfile(profile)).toString('base64')),
    toFile(path),
  );

export default command({
  summary: 'Device profiles, popular apps and exchange statistics from bid logs',
  files: ['FILE…'],
  options: {
    threshold: { value: 'N', help: 'an app is popular with more than N devices', default: '5' },
    protobuf: { help: 'write the profiles as lines of Base64 protobuf instead of JSON' },
    workers: workersOption,
  },
  async run({ files, integer, flag, runJob }) {
    const threshold = integer('threshold');
    const workers = integer('workers', 1);
    const file = flag('protobuf')
      ? { extension: 'txt', sink: toBase64Lines }
      : { extension: 'jsonl', sink: (path: string) => toJsonLines<DeviceProfile>(path) };
    await runJob((reporter) => {
      const { profiles$, popularApps$, exchangeStats$ } =
        workers === 1
          ? bidLogJob(files, threshold)
          : resultsOf(inWorkers(workers, reporter, 'profiles', files).pipe(mergeProfiles()), threshold);
      return {
        profiles: {
          title: 'Device profiles, the busiest first',
          rows: profiles$,
          order: (a: DeviceProfile, b: DeviceProfile) => logCount(b) - logCount(a),
          limit: 5,
          show: (profile: DeviceProfile) => ({
            os: OsType[profile.deviceId.os],
            uuid: profile.deviceId.uuid,
            first: new Date(profile.firstAt),
            last: new Date(profile.lastAt),
            apps: profile.activity.length,
            logs: logCount(profile),
          }),
          file,
        },
        'popular-apps': {
          title: `Apps on more than ${threshold} devices`,
          rows: popularApps$.pipe(map((bundle) => ({ bundle }))),
        },
        'exchange-stats': { title: 'Exchanges', rows: exchangeStats$ },
      };
    });
  },
  sample: (write) => [
    write('bids.gz', gzipSync(`${[...sampleBidLogs(5000, 1000)].join('\n')}\n`)),
    '--threshold',
    '40',
  ],
});
