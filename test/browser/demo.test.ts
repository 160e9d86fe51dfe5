import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { type DemoServer, serveDemo } from '../../demo/server.js';
import { recordViews } from '../../demo/views.js';

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const path = process.env.CHROMIUM ?? candidates.find((candidate) => existsSync(candidate));
  if (path === undefined) throw new Error('there is no chromium on the PATH; install it, or set CHROMIUM to its path');
  return path;
}

let server: DemoServer;
let browser: Browser;
let page: Page;
let problems: string[];

beforeAll(async () => {
  server = await serveDemo(0, [resolve('test/browser/probe.ts')]);
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
});

afterAll(async () => {
  await browser?.close();
  server?.close();
});

beforeEach(async () => {
  problems = [];
  page = await browser.newPage({
    viewport: { width: 1320, height: 800 },
    deviceScaleFactor: 1.5,
    reducedMotion: 'reduce',
  });
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()));
  await page.goto(server.url);
});

afterEach(async () => {
  await page.close();
  expect(problems).toEqual([]);
});

const count = async (id: string) => Number(await page.textContent(`#${id}`));

async function set(controls: Record<string, number>) {
  for (const [id, value] of Object.entries(controls)) await page.fill(`#${id}`, String(value));
}

/** What the page should show, worked out without the library. Settings are in seconds. */
function bruteForce({ maxDelay, size, hop, position }) {
  const windows = new Map();
  let watermark = -Infinity;
  let late = 0;
  const arrived = recordViews().filter((view) => view.arrival <= position);
  for (const view of arrived) {
    let missed = false;
    for (let start = Math.floor(view.time / 1000 / hop) * hop; (start + size) * 1000 > view.time; start -= hop) {
      if ((start + size) * 1000 <= watermark) missed = true;
      else windows.set(start, [...(windows.get(start) ?? []), view.page]);
    }
    if (missed) late++;
    watermark = Math.max(watermark, view.time - maxDelay * 1000);
  }
  const closed = [...windows.keys()].filter((start) => position === 60_000 || (start + size) * 1000 <= watermark);
  const pages = windows.get(Math.max(...closed));
  const top = [...new Set(pages)]
    .sort()
    .map((name) => [name, pages.filter((each) => each === name).length])
    .sort((a, b) => b[1] - a[1]);
  return { arrived: arrived.length, late, closed: closed.length, top: top.slice(0, 3).map((row) => row.join('')) };
}

describe('the demo', () => {
  it('uses the built library, and listens on loopback', () => {
    expect(server.inputs).toContain('dist/esm/index.js');
    expect(server.inputs.filter((input) => input.startsWith('src/'))).toEqual([]);
    expect(new URL(server.url).hostname).toBe('127.0.0.1');
  });

  it.each([
    { maxDelay: 3, size: 10, hop: 5, position: 42_000 },
    { maxDelay: 0, size: 20, hop: 2, position: 30_000 },
    { maxDelay: 15, size: 10, hop: 10, position: 60_000 },
    { maxDelay: 1, size: 4, hop: 9, position: 50_000 },
  ])('shows the right windows, late views and top pages for %j', async (settings) => {
    await set(settings);
    const expected = bruteForce(settings);
    expect({
      arrived: await count('arrived'),
      late: await count('late'),
      closed: await count('closed'),
      top: await page.locator('article:first-child li').allTextContents(),
    }).toEqual(expected);
    expect(await page.locator('#timeline .view').count()).toBe(expected.arrived);
    expect(await page.locator('#timeline .view.late').count()).toBe(expected.late);
    expect(await page.locator('.window.closed').count()).toBe(expected.closed);
  });

  it('plays, moving the watermark, and stops at the end', async () => {
    await set({ position: 57_000 });
    expect(await page.textContent('.marker.watermark')).toMatch(/^watermark \d/);
    await page.getByRole('button', { name: 'Play' }).click();
    await page.getByRole('button', { name: 'Replay' }).waitFor();
    expect(await count('arrived')).toBe(recordViews().length);
    expect(await page.locator('.window.open').count()).toBe(0);
  });

  // DEMO_PICTURE=docs/images/demo.png npm run test:browser takes the README's picture again.
  it('opens on a still that has late views, for those who prefer no motion', async () => {
    expect(await count('late')).toBeGreaterThan(0);
    expect(await page.textContent('#play')).toBe('Play');
    if (process.env.DEMO_PICTURE) await page.screenshot({ path: process.env.DEMO_PICTURE, fullPage: true });
  });
});

describe('the library under a policy without unsafe-eval', () => {
  async function probe(name: string, input?: unknown) {
    await page.addScriptTag({ url: 'probe.js', type: 'module' });
    return page.evaluate(([check, given]) => globalThis.probe(check, given), [name, input]);
  }

  it('is indeed refused eval', async () => {
    await expect(probe('evaluate')).rejects.toThrow(/EvalError/);
  });

  it('encodes, parses and merges bid logs', async () => {
    const bidRequest = { id: 'r1', app: { bundle: 'com.café' }, device: { os: 'iOS', ifa: 'AB-12' } };
    const log = { bidRequest, exchange: 3, recvAt: 1_580_000_000_000, processedAt: 1_580_000_000_005, bidResult: 1 };
    expect(await probe('bidLogs', log)).toMatchObject({
      log,
      profile: { deviceId: { os: 2, uuid: 'ab-12' }, activity: [{ bundle: 'com.café', countPerExchange: { 3: 1 } }] },
      rejects: ['corrupt'],
    });
  });

  it('parses CSV, lines and JSON', async () => {
    expect(await probe('text')).toEqual({
      inferred: [{ name: 'a,é', n: 1 }],
      typed: [{ time: 1_450_501_208_000, advertiserId: 0, creativeId: 1, userId: 'ann' }],
      json: [{ id: 7 }, { id: 8 }],
    });
  });

  it('runs a pipeline over many batches', async () => {
    expect(await probe('pipeline', 10_000)).toMatchObject([
      { start: 0, value: 5000 },
      { start: 5000, value: 5000 },
    ]);
  });
});
