import { html, span } from './dom.js';
import type { ClosedWindow, Replay } from './replay.js';
import { PAGES } from './views.js';

const SHOWN = 3;

function ranking({ start, end, top }: ClosedWindow, most: number): HTMLElement {
  const rows = top.map(({ key, value }) => {
    const bar = html('i', { class: 'bar' });
    bar.style.width = `${(100 * value) / most}%`;
    return html(
      'li',
      { class: `page-${PAGES.indexOf(key)}` },
      html('span', {}, key),
      bar,
      html('b', { class: 'count' }, `${value}`),
    );
  });
  return html('article', {}, html('h3', {}, span(start, end)), html('ol', {}, ...rows));
}

/** Shows the top pages of the windows that closed last, newest first. */
export function drawResults(panel: HTMLElement, { closed }: Replay): void {
  const latest = closed.slice(-SHOWN).reverse();
  const most = Math.max(...latest.map((window) => window.top[0]?.value ?? 0));
  panel.replaceChildren(...latest.map((window) => ranking(window, most)));
  if (latest.length === 0) panel.append(html('p', {}, 'None yet: the watermark has not reached the end of a window.'));
}
