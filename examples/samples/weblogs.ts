const PAGES = [
  '/',
  '/about',
  '/pricing',
  '/docs/start',
  '/docs/windows',
  '/images/logo.png',
  '/old/pricing',
  '/wp-admin',
];
const AGENTS = ['Mozilla/5.0 (X11; Linux x86_64) Firefox/128.0', 'curl/8.5.0', 'Mozilla/5.0 (iPhone) Safari/604.1'];

/** An hour of a small site's access log, a little out of order, with one line cut short. The same each time. */
export function sampleAccessLog(): string {
  let seed = 7;
  const below = (limit: number): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const lines = Array.from({ length: 1200 }, (_, index) => {
    const clock = new Date((36_000 + index * 3 - below(5)) * 1000).toISOString().slice(11, 19);
    const page = PAGES[below(PAGES.length)]!;
    const status = page === '/wp-admin' ? 404 : page.startsWith('/old/') ? 301 : below(5) === 0 ? 304 : 200;
    const bytes = status === 304 ? '-' : status === 200 ? 1500 * page.length + below(900) : 150 + below(20);
    const agent = AGENTS[below(AGENTS.length)];
    return `192.0.2.${1 + below(60)} - - [04/Mar/2024:${clock} +0000] "GET ${page} HTTP/1.1" ${status} ${bytes} "-" "${agent}"`;
  });
  lines[700] = lines[700]!.slice(0, 50);
  return `${lines.join('\n')}\n`;
}
