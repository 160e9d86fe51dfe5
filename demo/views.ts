import { seededRandom } from '../examples/support/random.js';

export const PAGES = ['/home', '/docs', '/pricing', '/blog', '/signup'] as const;

/** How long the recording is. */
export const LENGTH_MS = 60_000;

export interface View {
  readonly page: (typeof PAGES)[number];
  /** When it happened. */
  readonly time: number;
  /** When it reached us. */
  readonly arrival: number;
}

/** A minute of page views in order of arrival, the same on every call: most are prompt, and a few are long delayed. */
export function recordViews(): View[] {
  const random = seededRandom(20);
  const views: View[] = [];
  PAGES.forEach((page, index) => {
    for (let time = 500 + random() * 2500; time < LENGTH_MS - 1000; ) {
      const delay = random() < 0.17 ? 4000 + random() * 9000 : random() * 2500;
      views.push({ page, time: Math.round(time), arrival: Math.min(Math.round(time + delay), LENGTH_MS) });
      // Each page has its own busy spell, so the ranking changes.
      const quiet = (1 - Math.cos(time / 7000 - index * 1.4)) / 2;
      time += 800 + random() * (600 + quiet * 7000);
    }
  });
  return views.sort((a, b) => a.arrival - b.arrival);
}
