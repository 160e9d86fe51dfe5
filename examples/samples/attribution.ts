import { seededRandom } from '../support/random.js';

const START_SECONDS = Date.UTC(2025, 2, 3) / 1000;
const TYPES = ['click', 'click', 'click', 'visit', 'visit', 'purchase'];

/** A day of ads and what followed, the same on every call: out of order, with double clicks and a few bad rows. */
export function sampleAdFiles(): { events: string; impressions: string } {
  const random = seededRandom(11);
  const below = (limit: number): number => Math.floor(random() * limit);
  const events: string[] = [];
  const impressions: string[] = [];
  for (let index = 0; index < 3000; index++) {
    const time = START_SECONDS + index * 28 + below(120);
    const advertiser = below(3);
    const user = `user-${below(400)}`;
    // Some users come without having seen an ad.
    if (below(5) > 0) impressions.push(`${time},${advertiser},${below(4)},${user}`);
    if (below(3 + advertiser) > 0) continue;
    const at = time + 5 + below(900);
    const type = TYPES[below(TYPES.length)];
    events.push(`${at},event-${events.length},${advertiser},${user},${type}`);
    if (below(8) === 0) events.push(`${at + below(3)},event-${events.length},${advertiser},${user},${type}`);
  }
  events.splice(100, 0, 'yesterday,event-x,1,user-7,click');
  events.splice(400, 0, `${START_SECONDS},event-y,2,,visit`);
  impressions.splice(900, 0, `${START_SECONDS},1`);
  return { events: `${events.join('\n')}\n`, impressions: `${impressions.join('\n')}\n` };
}
