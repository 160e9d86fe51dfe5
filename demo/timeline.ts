import { span, svg } from './dom.js';
import type { Replay } from './replay.js';
import { LENGTH_MS, PAGES, type View } from './views.js';

const LEFT = 84;
const RIGHT = 884;
const TOP = 62;
const LANE = 46;
const AXIS = TOP + PAGES.length * LANE + 14;
const WINDOWS_TOP = AXIS + 40;
const BOTTOM = WINDOWS_TOP + 96;
/** How long a view takes to fly from "now" to its own time, and how long its trail then stays. */
const FLIGHT_MS = 900;
const TRAIL_MS = 7000;

const clamp = (value: number, low: number, high: number): number => Math.min(Math.max(value, low), high);
const x = (time: number): number => LEFT + clamp(time / LENGTH_MS, 0, 1) * (RIGHT - LEFT);
const laneY = (index: number): number => TOP + (index + 0.6) * LANE;

function frame(): SVGElement[] {
  const lanes = PAGES.flatMap((page, index) => [
    svg('line', { class: 'lane', x1: LEFT, x2: RIGHT, y1: laneY(index), y2: laneY(index) }),
    svg('text', { class: `name page-${index}`, x: LEFT - 14, y: laneY(index) + 4 }, page),
  ]);
  const ticks = Array.from({ length: LENGTH_MS / 10_000 + 1 }, (_, index) => index * 10_000).flatMap((time) => [
    svg('line', { class: 'axis', x1: x(time), x2: x(time), y1: AXIS, y2: AXIS + 5 }),
    svg('text', { class: 'tick', x: x(time), y: AXIS + 20 }, `${time / 1000} s`),
  ]);
  return [
    ...lanes,
    ...ticks,
    svg('line', { class: 'axis', x1: LEFT, x2: RIGHT, y1: AXIS, y2: AXIS }),
    svg('text', { class: 'name', x: LEFT - 14, y: AXIS + 4 }, 'event time'),
    svg('text', { class: 'name', x: LEFT - 14, y: WINDOWS_TOP + 22 }, 'windows'),
  ];
}

function windows({ settings: { size, hop }, closed, watermark }: Replay): SVGElement[] {
  const lanes = Math.ceil(size / hop);
  const height = Math.min(48, (BOTTOM - WINDOWS_TOP) / lanes);
  const shapes: SVGElement[] = [];
  for (let index = 1 - lanes; index * hop < LENGTH_MS; index++) {
    const start = index * hop;
    const result = closed.find((window) => window.start === start);
    const state = result ? 'closed' : start + size <= watermark ? 'empty' : 'open';
    const y = WINDOWS_TOP + ((index + lanes) % lanes) * height;
    const width = x(start + size) - x(start) - 3;
    const shape = svg(
      'g',
      { class: `window ${state}${result && result === closed.at(-1) ? ' latest' : ''}` },
      svg('rect', { x: x(start) + 1.5, y, width, height: height * 0.84, rx: Math.min(6, height / 4) }),
    );
    if (height > 18 && width > 56 && start >= 0 && start + size <= LENGTH_MS) {
      shape.append(svg('text', { x: x(start) + width / 2, y: y + height * 0.42 + 4 }, span(start, start + size)));
    }
    shapes.push(shape);
  }
  return shapes;
}

function dot(view: View, { now, late, ended }: Replay): SVGElement {
  const index = PAGES.indexOf(view.page);
  const isLate = late.has(view);
  const age = ended ? Infinity : now - view.arrival;
  const [from, to, y] = [x(view.arrival), x(view.time), laneY(index)];
  const lift = Math.min(44, (from - to) / 2);
  const flown = Math.min(1, age / FLIGHT_MS);
  const cx = from + (to - from) * flown;
  const cy = y - 2 * lift * flown * (1 - flown);
  const group = svg('g', { class: isLate ? 'view late' : `view page-${index}` });
  const opacity = isLate ? 1 : 1 - age / TRAIL_MS;
  if (opacity > 0) group.append(svg('path', { d: `M${from} ${y}Q${(from + to) / 2} ${y - lift} ${to} ${y}`, opacity }));
  group.append(svg('circle', { cx, cy, r: isLate ? 7.5 : 5 }));
  if (isLate) group.append(svg('path', { class: 'cross', d: `M${cx - 3} ${cy - 3}l6 6m0 -6l-6 6` }));
  return group;
}

function marker(name: string, time: number, label: string, y: number, bottom: number): SVGElement {
  const width = label.length * 6.8 + 20;
  const middle = clamp(x(time), width / 2, 900 - width / 2);
  return svg(
    'g',
    { class: `marker ${name}` },
    svg('line', { x1: x(time), x2: x(time), y1: y + 20, y2: bottom }),
    svg('rect', { x: middle - width / 2, y, width, height: 22, rx: 11 }),
    svg('text', { x: middle, y: y + 15 }, label),
  );
}

function markers({ now, watermark, ended }: Replay): SVGElement[] {
  if (ended) return [marker('watermark', now, 'input complete: every window closes', 32, BOTTOM)];
  const shapes = [marker('now', now, 'now', 4, AXIS)];
  if (watermark >= 0) {
    // Rounded down, or it could read as the end of a window that is still open.
    const seconds = (Math.floor(watermark / 100) / 10).toFixed(1);
    shapes.push(marker('watermark', watermark, `watermark ${seconds} s`, 32, BOTTOM));
  }
  return shapes;
}

/** Shades what the watermark has passed, the window ranked last, and the delay between watermark and newest view. */
function shading({ watermark, newest, closed, ended }: Replay): SVGElement[] {
  const band = (from: number, to: number, bottom: number, name = ''): SVGElement =>
    svg('rect', { class: name, x: x(from), y: TOP, width: x(to) - x(from), height: bottom - TOP });
  const shapes = [band(0, watermark, BOTTOM, 'settled')];
  const ranked = closed.at(-1);
  if (ranked) shapes.push(band(ranked.start, ranked.end, AXIS, 'ranked'));
  if (ended) return shapes;
  const [from, to] = [x(watermark), x(newest)];
  const label = svg('text', { x: (from + to) / 2, y: AXIS - 7 }, to - from > 60 ? 'maxDelay' : '');
  return [...shapes, svg('g', { class: 'waiting' }, band(watermark, newest, AXIS), label)];
}

/** Draws each view at its event time, with the watermark sweeping over them and over the windows below. */
export function drawTimeline(canvas: SVGElement, replay: Replay): void {
  canvas.replaceChildren(
    ...shading(replay),
    ...frame(),
    ...windows(replay),
    ...markers(replay),
    ...replay.arrived.map((view) => dot(view, replay)),
  );
}
