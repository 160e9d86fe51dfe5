import { type DateTime, Info, type Zone } from 'luxon';
import { optionError, show } from '../../engine/options.js';
import { warn } from '../../engine/warning.js';

const MINUTE = 60_000;
const DAY = 86_400_000;

/** The platform takes these for zones that few mean by them: BST is Bangladesh, AST Alaska and ART Egypt. */
const MISTAKEN = /^(?:ACT|ART|AST|BST|ECT|NST|SST)$/i;
/** It takes these for what most mean by them, but Ireland, China and the Philippines use them too. */
const SHARED = /^(?:CST|IST|PST)$/i;

/** The one check of a `zone` option. */
export function checkZone(operator: string, name: unknown): Zone {
  const zone = typeof name === 'string' ? Info.normalizeZone(name) : undefined;
  if (!zone?.isValid || MISTAKEN.test(zone.name)) {
    throw optionError(operator, 'zone', "an IANA time zone, such as 'Europe/London', and no abbreviation", name);
  }
  if (SHARED.test(zone.name)) {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: zone.name }).resolvedOptions();
    warn('ambiguous-zone', `${operator}: zone ${show(name)} is taken as ${timeZone}; give the IANA name that you mean`);
  }
  return zone;
}

/**
 * Whether the zone that a time's own text names may not be the one meant. An abbreviation is never of summer time, and
 * one with several meanings must agree with the `zone` option. Without that, PST is America's, as in RFC 2822.
 */
export function hasDoubtfulZone(time: DateTime, option: Zone | undefined): boolean {
  const { name } = time.zone;
  if (time.zone.type !== 'iana' || !/^[a-z]{2}t$/i.test(name)) return false;
  if (time.isInDST) return true;
  if (!MISTAKEN.test(name) && !SHARED.test(name)) return false;
  return option === undefined ? name.toUpperCase() !== 'PST' : option.offset(time.toMillis()) !== time.offset;
}

/**
 * From what a zone's clocks show, counted as if it were UTC, to epoch ms. An hour that comes twice is read as the first,
 * and one that is skipped with the offset before the change. Offsets are looked up once for each day in turn.
 */
export function wallClockOf(zone: Zone | undefined): (wall: number) => number {
  if (zone === undefined) return (wall) => wall;
  let day = Number.NaN;
  let before = 0;
  let after = 0;
  const offsetAt = (ms: number): number => Math.round(zone.offset(ms) * MINUTE);
  return (wall) => {
    if (Math.floor(wall / DAY) !== day) {
      day = Math.floor(wall / DAY);
      before = offsetAt((day - 1) * DAY);
      after = offsetAt((day + 2) * DAY);
    }
    if (before === after || offsetAt(wall - before) === before) return wall - before;
    return wall - (offsetAt(wall - after) === after ? after : before);
  };
}
