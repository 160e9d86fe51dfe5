// Device profiles, popular apps and exchange statistics from an ad bidder's logs: one Base64 BidLog a line.
// Try it with: npm start -- bidlogs FILE… [--threshold N] [--workers N] [--out DIR]
import type { Observable } from 'rxjs';
import {
  type DeviceProfile,
  exchangeStats,
  mergeProfiles,
  parseBidLog,
  popularApps,
  toDeviceProfile,
} from 'rxjs-event-time';
import { fromFile, type Shard } from 'rxjs-event-time/node';

/** One profile for each device. The files may be in any order. Those of several shards need `mergeProfiles()` again. */
export const readProfiles = (files: readonly string[], shard?: Shard) =>
  fromFile(files, { shard }).pipe(parseBidLog(), toDeviceProfile(), mergeProfiles());

/** Call this inside `pipeline()`, and the files are read once for all three results. */
export const bidLogJob = (files: readonly string[], threshold: number) => resultsOf(readProfiles(files), threshold);

export function resultsOf(profiles$: Observable<DeviceProfile>, threshold: number) {
  return {
    profiles$,
    popularApps$: profiles$.pipe(popularApps({ threshold })),
    exchangeStats$: profiles$.pipe(exchangeStats()),
  };
}
