import { closeSync, openSync, writeSync } from 'node:fs';

const FOLDERS = ['images', 'shuttle/missions', 'history/archive', 'software/tools', 'facts', 'cgi-bin/map'];
const CODES = [200, 200, 200, 200, 200, 200, 200, 200, 304, 302, 404];

/** Writes a TSV of web logs, at about 90 bytes a row. The same each time. */
export function writeWebLogs(path: string, rows: number): void {
  let seed = 1;
  const below = (limit: number): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const file = openSync(path, 'w');
  let text = 'host\tlogname\ttime\tmethod\turl\tresponse\tbytes\treferer\tuseragent\n';
  for (let row = 0; row < rows; row++) {
    const host = `host${below(5000)}.net${below(90)}.example.com`;
    const url = `/${FOLDERS[below(FOLDERS.length)]}/page-${below(2000)}.html`;
    const code = CODES[below(CODES.length)];
    const bytes = code === 200 ? below(10 ** (3 + below(3))) : code === 302 ? below(120) : 0;
    text += `${host}\t-\t${807_256_800 + (row >> 1)}\tGET\t${url}\t${code}\t${bytes}\t\t\n`;
    if (text.length < 1 << 20) continue;
    writeSync(file, text);
    text = '';
  }
  writeSync(file, text);
  closeSync(file);
}
