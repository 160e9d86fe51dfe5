// Device profiles, popular apps and exchange statistics from an ad bidder's logs: one Base64 BidLog a line.
// Try it with: npm start -- bidlogs FILE… [--threshold N] [--out DIR]
import { exchangeStats, mergeProfiles, parseBidLog, popularApps, toDeviceProfile } from 'rxjs-event-time';
import { fromFile } from 'rxjs-event-time/node';

/** Call this inside `pipeline()`, and the files are read once for all three results. They may be in any order. */
export function bidLogJob(files: readonly string[], threshold: number) {
  const profiles$ = fromFile(files).pipe(parseBidLog(), toDeviceProfile(), mergeProfiles());
  return {
    profiles$,
    popularApps$: profiles$.pipe(popularApps({ threshold })),
    exchangeStats$: profiles$.pipe(exchangeStats()),
  };
}
