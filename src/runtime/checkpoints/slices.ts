import { nextTurn } from '../clock/timers.js';

const SLICE_MS = 8;
/** Looking at the clock costs as much as a short line does. */
const ITEMS_BETWEEN_LOOKS = 16;

/**
 * Visits every item, and gives the event loop a turn every few milliseconds. `goOn` is asked after each slice,
 * and may take its time. Resolves to false, with the rest left undone, if it says no.
 */
export async function inSlices<T>(
  items: Iterable<T>,
  visit?: (item: T) => void,
  goOn: () => boolean | Promise<boolean> = () => true,
): Promise<boolean> {
  let count = 0;
  let until = performance.now() + SLICE_MS;
  for (const item of items) {
    visit?.(item);
    if (++count % ITEMS_BETWEEN_LOOKS !== 0 || performance.now() < until) continue;
    await new Promise<void>(nextTurn);
    if (!(await goOn())) return false;
    until = performance.now() + SLICE_MS;
  }
  return goOn();
}
