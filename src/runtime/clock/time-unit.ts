import { warn } from '../../engine/warning.js';
import type { Context } from '../contracts/graph.js';

/** In seconds these are the years 2001 to 2096, and in ms a few weeks of early 1970. */
const SECONDS_FROM = 1e9;
const SECONDS_UNTIL = 4e9;
/** In microseconds this is 1973, and in ms the year 5138. */
const MICROS_FROM = 1e14;

/** Warns once of times that look like seconds or microseconds since 1970. */
export class TimeUnitWatch {
  private watching = true;

  constructor(private readonly step: { readonly name: string; readonly context?: Context }) {}

  see(timeMs: number): void {
    if (this.watching && (timeMs < SECONDS_UNTIL || timeMs >= MICROS_FROM)) this.doubt(timeMs);
  }

  private doubt(timeMs: number): void {
    this.watching = false;
    // A timeline that starts near zero, as a test's does, may go on to any number.
    if (timeMs < SECONDS_FROM) return;
    const { name, context } = this.step;
    const [unit, cure] = timeMs < SECONDS_UNTIL ? ['seconds', 'Multiply'] : ['microseconds', 'Divide'];
    const message = `${name} got the time ${timeMs}, which looks like ${unit}, but times are in ms. ${cure} by 1000.`;
    if (context) context.warnOnce('time-unit', '', message);
    else warn('time-unit', message);
  }
}
