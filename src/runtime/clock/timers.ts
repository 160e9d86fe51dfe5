import { asyncScheduler, type SchedulerLike, type Subscription } from 'rxjs';
import { warnings, withWarn } from '../../engine/warning.js';

/** A longer delay overflows the platform's timers, which then fire at once. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** Runs `action` after `ms`, however long that is, unless the returned function is called first. */
export function startTimer(ms: number, action: () => void, scheduler: SchedulerLike = asyncScheduler): () => void {
  let pending: Subscription;
  const wait = (remainingMs: number): void => {
    const stepMs = Math.min(remainingMs, LONGEST_DELAY_MS);
    pending = scheduler.schedule(() => (stepMs < remainingMs ? wait(remainingMs - stepMs) : action()), stepMs);
  };
  wait(ms);
  return () => pending.unsubscribe();
}

/** A timer for housekeeping: it keeps no process alive, and a marble test does not see it. */
export function startBackgroundTimer(ms: number, action: () => void): () => void {
  const { to } = warnings;
  const timer = setTimeout(() => withWarn(to, action), Math.min(ms, LONGEST_DELAY_MS));
  timer.unref?.();
  return () => clearTimeout(timer);
}

/** Runs `action` after the event loop has had a turn. */
export function nextTurn(action: () => void): void {
  if (typeof setImmediate === 'function') setImmediate(action);
  else if (typeof MessageChannel === 'function') afterMessage(action);
  else setTimeout(action);
}

/** Browsers slow down a chain of timeouts, but not one of messages. */
function afterMessage(action: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    action();
  };
  port2.postMessage(null);
}
