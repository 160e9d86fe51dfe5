import { type BidLog, encodeBidLog } from 'rxjs-event-time';
import { seededRandom } from '../support/random.js';

const DAY_START = Date.UTC(2025, 2, 1);
const PHONES = [
  { make: 'Apple', model: 'iPhone15,2', os: 'iOS', osv: '18.3' },
  { make: 'samsung', model: 'SM-A546B', os: 'android', osv: '14' },
  { make: 'Google', model: 'Pixel 8', os: 'ANDROID', osv: '15' },
];
const APPS = ['chess', 'weather', 'radio', 'recipes', 'transit', 'notes', 'sudoku', 'scanner', 'fitness', 'atlas'];

function advertisingId(device: number): string {
  const random = seededRandom(device);
  const hex = (digits: number) =>
    Math.floor(random() * 16 ** digits)
      .toString(16)
      .padStart(digits, '0');
  return `${hex(8)}-${hex(4)}-4${hex(3)}-a${hex(3)}-${hex(4)}${hex(8)}`;
}

function bidLog(index: number, devices: number, random: () => number): BidLog {
  const below = (limit: number) => Math.floor(random() * limit);
  const device = below(devices);
  // Each device has three apps, and a few apps are on most devices.
  const app = Math.floor(seededRandom(device * 3 + below(3))() ** 4 * 500);
  const ifa = advertisingId(device);
  const recvAt = DAY_START + below(86_400_000);
  return {
    bidRequest: {
      id: `bid_${1e9 + index}`,
      app: { bundle: `com.example.${APPS[app % APPS.length]}${Math.floor(app / APPS.length) || ''}` },
      device: { ...PHONES[device % 3], connectiontype: 2, ifa: random() < 0.2 ? ifa.toUpperCase() : ifa },
      at: 2,
    },
    exchange: 1 + Math.floor(random() ** 2 * 10),
    recvAt,
    processedAt: recvAt + below(100),
    bidResult: 1 + below(4),
  };
}

const lineOf = (log: BidLog): string => Buffer.from(encodeBidLog(log)).toString('base64');

/** A day of made-up bid logs in no time order. Of each 1,000 lines one is cut short, one is noise and one has no id. */
export function* sampleBidLogs(lines: number, devices: number): Generator<string> {
  const random = seededRandom(1);
  for (let index = 0; index < lines; index++) {
    const log = bidLog(index, devices, random);
    if (index % 1000 === 100) yield lineOf(log).slice(0, 80);
    else if (index % 1000 === 400) yield 'bidder restarted!';
    else if (index % 1000 === 700) yield lineOf({ ...log, bidRequest: { id: 'anonymous', device: PHONES[0] } });
    else yield lineOf(log);
  }
}
