import type { NexmarkAuction, NexmarkBid, NexmarkEvent, NexmarkPerson } from '../../models/nexmark/events.js';
import { Random } from './random.js';

/** Each round of events is one person, then the auctions, then bids. */
const ROUND = 50;
const AUCTIONS_PER_ROUND = 3;
const FIRST_ID = 1000;
/** The hot auction and the hot person change once in this many ids. */
const HOT_EVERY = 100;
const ACTIVE_AUCTIONS = 100;
const ACTIVE_PEOPLE = 1000;
/** How many ids that do not exist yet may be named. */
const IDS_AHEAD = 10;
/** The number of events in which `ACTIVE_AUCTIONS` auctions open: an auction's mean length. */
const MEAN_AUCTION_EVENTS = 1666;
const NUMBERED_CHANNELS = 10_000;
const LETTER_POOL = 16_384;

const NAMED_CHANNELS = ['Google', 'Facebook', 'Baidu', 'Apple'];
const FIRST_NAMES = ['Ada', 'Bruno', 'Chiara', 'Dev', 'Elif', 'Femi', 'Greta', 'Hiro', 'Ines', 'Jonas', 'Kavya'];
const LAST_NAMES = ['Alvarez', 'Brandt', 'Chen', 'Dubois', 'Eze', 'Fraser', 'Gupta', 'Haddad', 'Ivanov'];
const PLACES = [
  { city: 'Tucson', state: 'AZ' },
  { city: 'Fresno', state: 'CA' },
  { city: 'Boise', state: 'ID' },
  { city: 'Eugene', state: 'OR' },
  { city: 'Tacoma', state: 'WA' },
  { city: 'Casper', state: 'WY' },
];

interface Channel {
  readonly name: string;
  readonly url: string;
}

/** Makes the NEXMark event of any number. An event depends only on the settings and its number. */
export class EventMaker {
  private readonly random: Random;
  private readonly letters: string;
  /** The named channels, then the numbered ones. */
  private readonly channels: readonly Channel[];

  constructor(
    seed: number,
    private readonly perSecond: number,
    private readonly startMs: number,
  ) {
    const random = new Random(seed, 0);
    this.random = random;
    random.startRun(-1);
    this.letters = Array.from({ length: LETTER_POOL }, () => String.fromCharCode(97 + random.below(26))).join('');
    this.channels = [
      ...NAMED_CHANNELS.map((name) => ({ name, url: this.url('') })),
      ...Array.from({ length: NUMBERED_CHANNELS }, (_, number) => ({
        name: `channel-${number}`,
        url: this.url(random.below(10) > 0 ? `&channel_id=${random.below(2 ** 31)}` : ''),
      })),
    ];
  }

  event(number: number): NexmarkEvent {
    this.random.startRun(number);
    const dateTime = this.startMs + Math.floor((number * 1000) / this.perSecond);
    const round = Math.floor(number / ROUND);
    const place = number - round * ROUND;
    if (place > AUCTIONS_PER_ROUND) return this.bid(round, dateTime);
    return place === 0 ? this.person(round, dateTime) : this.auction(round, place - 1, dateTime);
  }

  private person(round: number, dateTime: number): NexmarkPerson {
    const { random } = this;
    const name = `${random.pick(FIRST_NAMES)} ${random.pick(LAST_NAMES)}`;
    const emailAddress = `${this.text(3, 7)}@${this.text(3, 5)}.example`;
    const creditCard = `${this.fourDigits()} ${this.fourDigits()} ${this.fourDigits()} ${this.fourDigits()}`;
    const { city, state } = random.pick(PLACES);
    const bytes = 16 + name.length + emailAddress.length + creditCard.length + city.length + state.length;
    const extra = this.padding(200 - bytes);
    return { type: 'person', id: FIRST_ID + round, name, emailAddress, creditCard, city, state, dateTime, extra };
  }

  private auction(round: number, place: number, dateTime: number): NexmarkAuction {
    const { random } = this;
    const itemName = this.text(3, 20);
    const description = this.text(3, 100);
    const initialBid = this.price();
    return {
      type: 'auction',
      id: FIRST_ID + round * AUCTIONS_PER_ROUND + place,
      itemName,
      description,
      initialBid,
      reserve: initialBid + this.price(),
      dateTime,
      expires: dateTime + 1 + random.below((2 * MEAN_AUCTION_EVENTS * 1000) / this.perSecond),
      seller: random.below(4) > 0 ? hotId(round) : this.activeId(round, ACTIVE_PEOPLE),
      category: 10 + random.below(5),
      extra: this.padding(500 - 56 - itemName.length - description.length),
    };
  }

  private bid(round: number, dateTime: number): NexmarkBid {
    const { random } = this;
    const latestAuction = (round + 1) * AUCTIONS_PER_ROUND - 1;
    const named = NAMED_CHANNELS.length;
    const channel = this.channels[random.below(2) > 0 ? random.below(named) : named + random.below(NUMBERED_CHANNELS)]!;
    return {
      type: 'bid',
      auction: random.below(2) > 0 ? hotId(latestAuction) : this.activeId(latestAuction, ACTIVE_AUCTIONS),
      bidder: random.below(4) > 0 ? hotId(round) + 1 : this.activeId(round, ACTIVE_PEOPLE),
      price: this.price(),
      channel: channel.name,
      url: channel.url,
      dateTime,
      // As in the standard generator, a bid's size is that of its four numbers and its padding.
      extra: this.padding(100 - 32),
    };
  }

  /** One of the last `active` ids, or of the next few. `latest` counts from 0. */
  private activeId(latest: number, active: number): number {
    const first = Math.max(latest + 1 - active, 0);
    return FIRST_ID + first + this.random.below(latest + 1 - first + IDS_AHEAD);
  }

  private price(): number {
    return Math.round(100 * Math.exp(6 * Math.LN10 * this.random.fraction()));
  }

  private url(query: string): string {
    const path = [this.text(3, 5), this.text(3, 5), this.text(3, 5)];
    return ['https://www.nexmark.com', ...path, `item.htm?query=1${query}`].join('/');
  }

  private fourDigits(): string {
    return String(this.random.below(10_000)).padStart(4, '0');
  }

  /** Within a fifth of `length`. */
  private padding(length: number): string {
    const spread = Math.round(length / 5);
    return this.text(length - spread, length + spread);
  }

  private text(shortest: number, longest: number): string {
    const from = this.random.below(LETTER_POOL - longest);
    return this.letters.slice(from, from + shortest + this.random.below(longest - shortest + 1));
  }
}

function hotId(latest: number): number {
  return FIRST_ID + Math.floor(latest / HOT_EVERY) * HOT_EVERY;
}
