import { animationFrames, fromEvent, pairwise } from 'rxjs';
import { byId } from './dom.js';
import { Replay, type Settings } from './replay.js';
import { drawResults } from './results.js';
import { drawTimeline } from './timeline.js';
import { LENGTH_MS, recordViews } from './views.js';

const SPEED = 2.5;
const SETTINGS = ['maxDelay', 'size', 'hop'] as const;

const views = recordViews();
const position = byId<HTMLInputElement>('position');
const button = byId('play');
let replay = new Replay(views, readSettings());
let playing = false;

function readSettings(): Settings {
  const ms = (id: string): number => byId<HTMLInputElement>(id).valueAsNumber * 1000;
  return { maxDelay: ms('maxDelay'), size: ms('size'), hop: ms('hop') };
}

/** Event time makes this possible: a replay at any speed gives the very same results. */
function show(now: number, afresh = false): void {
  if (afresh || now < replay.now) {
    replay.dispose();
    replay = new Replay(views, readSettings());
  }
  replay.advance(Math.min(now, LENGTH_MS));
  position.valueAsNumber = replay.now;
  for (const name of SETTINGS) {
    for (const label of document.querySelectorAll(`[data-shows=${name}]`)) {
      label.textContent = `${replay.settings[name] / 1000}s`;
    }
  }
  byId('arrived').textContent = String(replay.arrived.length);
  byId('late').textContent = String(replay.late.size);
  byId('closed').textContent = String(replay.closed.length);
  drawTimeline(byId<SVGElement>('timeline'), replay);
  drawResults(byId('results'), replay);
  if (replay.ended) setPlaying(false);
}

function setPlaying(value: boolean): void {
  playing = value;
  button.textContent = playing ? 'Pause' : replay.ended ? 'Replay' : 'Play';
}

for (const name of SETTINGS) fromEvent(byId(name), 'input').subscribe(() => show(replay.now, true));
fromEvent(position, 'input').subscribe(() => {
  show(position.valueAsNumber);
  setPlaying(false);
});
fromEvent(button, 'click').subscribe(() => {
  if (replay.ended) show(0);
  setPlaying(!playing);
});
animationFrames()
  .pipe(pairwise())
  .subscribe(([before, frame]) => {
    // A hidden tab gets no frames, and should not leap ahead when it is shown again.
    if (playing) show(replay.now + Math.min(frame.elapsed - before.elapsed, 100) * SPEED);
  });

const still = matchMedia('(prefers-reduced-motion: reduce)').matches;
show(still ? LENGTH_MS * 0.75 : 0);
setPlaying(!still);
