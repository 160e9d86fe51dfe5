import { writeFileSync } from 'node:fs';
import { lastValueFrom, map, timer, toArray } from 'rxjs';
import { lookupJoin, temporalJoin } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { testFolder } from '../../support/disk.js';
import { side } from '../../support/timed-properties.js';

describe('an unmatched event from a file', () => {
  it.each([
    ['temporalJoin', temporalJoin, side],
    ['lookupJoin', lookupJoin, { key: side.key }],
  ])('is rejected by %s with its own line, although it had to wait', async (operator, join, reader) => {
    const file = testFolder()('events.csv');
    writeFileSync(file, 'key,time\na,5\nb,6\na,7\n');
    const table$ = timer(50).pipe(map(() => ({ key: 'a', time: 0 })));
    const rejects = [];
    const joined = join(table$, { left: reader, right: reader, onReject: (reject) => rejects.push(reject) });
    expect(await lastValueFrom(fromCsv(file).pipe(joined, toArray()))).toHaveLength(2);
    expect(rejects).toMatchObject([{ reason: 'unmatched', operator, file, line: 3, value: { key: 'b' } }]);
  });
});
