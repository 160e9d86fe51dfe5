import { from, of } from 'rxjs';
import { type CsvFormat, parseCsv, type Reject } from 'rxjs-event-time';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { watch } from '../support/probes.js';

/** Reads the text whole, and checks that a line at a time gives the same. */
function read(text: string, format: CsvFormat = {}) {
  const [whole, inLines] = [of(text), from(text.split(/(?<=\n)/))].map((source) => {
    const rejects: Reject[] = [];
    const { values, error } = watch(source.pipe(parseCsv({ ...format, onReject: (reject) => rejects.push(reject) })));
    return { values, error: error?.message, lines: rejects.map(({ line }) => line), message: rejects[0]?.message };
  });
  expect(inLines).toEqual(whole);
  return whole!;
}

function rows(text: string, format?: CsvFormat) {
  const { values, error, lines } = read(text, format);
  expect({ error, lines }).toEqual({ lines: [] });
  return values;
}

/** The rows, with no reject, and the warnings that came with them. */
function guess(text: string, format?: CsvFormat) {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  try {
    return { rows: rows(text, format), warning: warn.mock.calls[0]?.[0] };
  } finally {
    warn.mockRestore();
  }
}

describe('the delimiter', () => {
  const VISITS = '7,Kim,Fox (BSD; arm)\n8,Roe, Jo,Elk (Mac; x86)\n9,Max,Owl (Win; x64)\n';

  it.each<[string, string, CsvFormat]>([
    ['with a header', `n,who,agent\n${VISITS}`, {}],
    ['without one', VISITS, {}],
    ['without one, for columns', VISITS, { columns: { n: 'integer', who: 'string', agent: 'string' } }],
  ])('is not changed by one bad row and semicolons in text, %s', (_, text, format) => {
    const { values, lines } = read(text, format);
    expect(values.map((row) => Object.values(row).slice(0, 2))).toEqual([
      [7, 'Kim'],
      [9, 'Max'],
    ]);
    expect(lines).toHaveLength(1);
  });

  it('is not the comma of decimals, though one row is bad', () => {
    expect(read('1,5|a|"x;y"\n2,5|b|z\n3,5|c|z|more\n4,5|d|z\n')).toMatchObject({
      values: [{ column1: 1.5 }, { column1: 2.5 }, { column1: 4.5 }],
      lines: [3],
    });
  });

  it.each<[string, CsvFormat]>([
    ['agent\n', {}],
    ['agent\n', { columns: { agent: 'string' } }],
    ['', { header: false }],
    ['', { header: false, columns: { agent: 'string' } }],
  ])('is not the semicolon in a single column of text, under %j with %j', (top, format) => {
    const agents = ['Fox (BSD; arm)', 'Elk (Mac; x86)', 'Owl (Win; x64)'];
    expect(rows(`${top}${agents.join('\n')}\n`, format).flatMap(Object.values)).toEqual(agents);
  });

  it.each([',', ';'])('is found where there are more columns than the one that is asked for: %s', (delimiter) => {
    expect(rows(`x${delimiter}1\ny${delimiter}2\n`, { columns: { a: 'string' } })).toEqual([{ a: 'x' }, { a: 'y' }]);
  });

  it('must be named for a single column with decimal commas', () => {
    const text = 'price\n915,07\n35,20\n';
    expect(read(text)).toMatchObject({ values: [], lines: [2, 3], message: expect.stringContaining('set delimiter') });
    expect(rows(text, { delimiter: ';' })).toEqual([{ price: 915.07 }, { price: 35.2 }]);
  });

  it.each<CsvFormat>([{}, { columns: { column1: 'number' } }])(
    'is in doubt where every line may be one number and there is no header, with %j',
    (format) => {
      const text = '915,07\n35,2\n';
      expect(guess(text, format).warning).toContain("may be one number; set decimal to ','");
      expect(guess(text, { ...format, decimal: ',' })).toEqual({ rows: [{ column1: 915.07 }, { column1: 35.2 }] });
      expect(guess(text, { ...format, delimiter: ',' })).toMatchObject({
        rows: [{ column1: 915 }, {}],
        warning: undefined,
      });
    },
  );

  it('is the comma between whole numbers, under a title too if there is said to be no header', () => {
    const points = [
      { column1: 1, column2: 2 },
      { column1: 3, column2: 4 },
    ];
    expect(guess('1,2\n3,4\n')).toEqual({ rows: points });
    expect(read('Points\n1,2\n3,4\n', { header: false })).toMatchObject({ values: points, lines: [1] });
    expect(read('Points\n1,2\n3,4\n', { delimiter: ',' })).toMatchObject({ values: points, lines: [1] });
  });
});

describe('a header', () => {
  it.each([
    ['town,2023,2024\nUlm,7,8\n', ['2023', '2024', 'town']],
    [',0,1\na,5,2\na,4,9\n', ['0', '1', 'column1']],
    [',0\n0,5\n1,7\n', ['0', 'column1']],
    [',0.2,7\n0,5.5,2\n1,4,9\n', ['7', 'column1', '0.2']],
    [',0,1\n0,5,2\n1,4,9\n', ['0', '1', 'column1']],
  ])('may have the numbers of a pivot table: %j', (text, names) => {
    const { rows, warning } = guess(text);
    expect([Object.keys(rows[0]!), warning]).toEqual([names, undefined]);
  });

  it.each([
    'page,200,301,500\n/a,7,0,1\n/b,2,2,0\n',
    'rent,400,500\nfood,120,130\nbus,35,40\n',
    'shop,1,2,3,4\nx,9,0,4,4\ny,1,1,1,1\n',
    'page,0.25,0.5\na,1.5,1.75\nb,3.25,3.5\n',
    ',10,20\na,1.5,1.75\nb,3.25,3.5\n',
  ])('may have numbers that a record could have too, but never without a warning: %j', (text) => {
    expect(guess(text)).toMatchObject({ rows: { length: 2 }, warning: expect.stringContaining('set header') });
    expect(guess(text, { header: false })).toMatchObject({ rows: { length: 3 }, warning: undefined });
  });

  it('is no title for having an empty line below it, and then a row with a word among numbers', () => {
    const text = 'who,n\n\nKim,unknown\nMax,1\nJo,2\n';
    expect(guess(text)).toMatchObject({ rows: [{ who: 'Kim' }, {}, {}], warning: expect.stringContaining('title') });
    expect(guess(text, { header: true })).toMatchObject({ rows: { length: 3 }, warning: undefined });
  });

  it.each([
    '/a,200,404\n/b,200,17\n/c,304,0\n',
    'a,2020\nb,2021\nc,2019\n',
    '1,2,3,4\n9,3,5,1\n',
    'a,2041,true\nb,7,false\n',
    '/a,200,304\n/b,12,1500\n/c,13,1700\n',
    ',5\n1,7\n2,9\n',
    'x,07\ny,22\n',
    'x,5\n',
    '4,5\n4,5\n',
  ])('is not a record, however like one or alone it is: %j', (text) => {
    expect(rows(text)).toHaveLength(text.split('\n').length - 1);
  });

  it('draws one warning where it may as well be a record, unless the option says', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const text = of('0,1,2\n5,3,9\n');
    expect(watch(text.pipe(parseCsv({ header: true }))).values).toHaveLength(1);
    expect(watch(text.pipe(parseCsv({ header: false }))).values).toHaveLength(2);
    expect(warn).not.toHaveBeenCalled();
    const guessed = text.pipe(parseCsv());
    expect([watch(guessed).values, watch(guessed).values]).toEqual(Array(2).fill([{ 0: 5, 1: 3, 2: 9 }]));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/parseCsv: line 1 .*set header.* \[doubtful-layout]/)]]);
  });

  it('may leave the columns of an index unnamed', () => {
    expect(rows(',,n\na,x,1\na,y,2\n')[0]).toEqual({ column1: 'a', column2: 'x', n: 1 });
  });

  it.each([undefined, true])('may lack the name of row names, as R writes it, where header is %s', (header) => {
    const text = '"who" "n"\n"1" "Kim" 5\n"2" "Max" 6\n';
    expect(rows(text.replaceAll(' ', ','), { header })[0]).toEqual({ column1: 1, who: 'Kim', n: 5 });
    expect(rows(text.replaceAll(' ', ';'), { header, columns: { n: 'integer' } })).toEqual([{ n: 5 }, { n: 6 }]);
    expect(rows('"x"\n"1"\t5,5\n"2"\t6,5\n', { header, columns: { x: 'number' } })).toEqual([{ x: 5.5 }, { x: 6.5 }]);
  });

  it('makes rejects of the rows where it is not known which name it lacks', () => {
    expect(read('who\tn\nKim\t5\tx\nMax\t6\ty\n', { header: true })).toMatchObject({ values: [], lines: [2, 3] });
  });

  it.each<CsvFormat>([{}, { columns: { who: 'string', town: 'string' } }])(
    'is no record where joined files repeat it, with %j',
    (format) => {
      expect(rows('who,town\nKim,Ulm\n\ufeffwho,town\nMax,Pau\n', format).map(({ who }) => who)).toEqual([
        'Kim',
        'Max',
      ]);
    },
  );

  it('is a reject where a repeat may be a record, and an error where its order changes', () => {
    expect(read('word\na\nword\nb\n')).toMatchObject({ values: [{ word: 'a' }, { word: 'b' }], lines: [3] });
    expect(read('x,y\n1,2\ny,x\n4,3\n').error).toContain("line 3 has the header's names in another order");
  });
});

describe('a line above the header', () => {
  it.each(['Sales\n', 'Sales\n\n'])('is skipped where it is a title: %j', (title) => {
    expect(rows(`${title}day,n\nMon,1\n`)).toEqual([{ day: 'Mon', n: 1 }]);
  });

  it.each(['2024\n', 'Sales\n2024-03-04\n\n', 'Made,2024-03-04\n', 'Made,2024-03-04\n\n'])(
    'is a title though it has a date: %j',
    (title) => {
      for (const format of [{}, { columns: { day: 'string', n: 'integer', m: 'integer' } } as const]) {
        expect(rows(`${title}day,n,m\nMon,1,2\nTue,3,4\n`, format)).toHaveLength(2);
      }
    },
  );

  it('is a reject where it is as wide as the table, unless the columns show that it is no record', () => {
    const text = 'Sales, by day\n\nday,n\nMon,1\n';
    expect(read(text)).toMatchObject({ values: [{ day: 'Mon', n: 1 }], lines: [1] });
    expect(rows(text, { columns: { day: 'string', n: 'integer' } })).toEqual([{ day: 'Mon', n: 1 }]);
    expect(read('From,May,to,June\n\nday,n\nMon,1\n')).toMatchObject({ values: [{ day: 'Mon', n: 1 }], lines: [1] });
    expect(read('Sales\n\nn\n1\n2\n')).toMatchObject({ values: [{ n: 1 }, { n: 2 }], lines: [1] });
  });

  it('is the header, if the option says that there is one and it fills the table', () => {
    expect(rows('id,name\n\nx,a\n2,b\n', { header: true })[0]).toEqual({ id: 'x', name: 'a' });
  });

  it('is a reject where it may be a row', () => {
    const format = { columns: { day: 'string', n: 'integer' }, header: true } as const;
    expect(read('Sun,4\nday,n\nMon,1\n', format)).toMatchObject({ values: [{ day: 'Mon', n: 1 }], lines: [1] });
  });

  it.each<CsvFormat>([{}, { columns: { who: 'string', n: 'integer', m: 'integer' } }])(
    'is a reject where it is a row of a narrower table, but not where it is a label and a value, with %j',
    (format) => {
      const table = 'who,n,m\nJo,1,2\nAl,3,4\nBo,5,6\n';
      expect(read(`who,n\nKim,7\nMax,8\n${table}`, format).lines).toEqual([2, 3]);
      expect(read(`n\n7\n8\n${table}`, format).lines).toEqual([2, 3]);
      expect(read(`Kim,7\n${table}`, format).lines).toEqual([1]);
      expect(read(`7,Kim\n\n${table}`, format).lines).toEqual([1]);
      expect(rows(`Account,123\n\n${table}`, format)).toHaveLength(3);
    },
  );

  it('is a reject where the header is only a guess', () => {
    expect(read('Kim\nMax,Ulm,red\nJo,Pau,blue\nAl,Rye,grey\n').lines).toEqual([1]);
  });
});

describe('the type and decimal mark of a column', () => {
  it('do not come from a quoted list', () => {
    expect(rows('sizes,kg\n"4,5",1.750\n"6,7",2.250\n')).toEqual([
      { sizes: '4,5', kg: 1.75 },
      { sizes: '6,7', kg: 2.25 },
    ]);
  });

  it('are those of a quoted decimal comma, where the points of another column are not in numbers', () => {
    expect(rows('day,price\n04.03,"1,50"\n05.03,"12,99"\n')[0]).toEqual({ day: '04.03', price: 1.5 });
  });

  it('do not come from a row of totals, or one that is rejected', () => {
    expect(read('week,n\n1,5\n2,6\nTotal,11\n')).toMatchObject({ values: [{ week: 1 }, { week: 2 }], lines: [4] });
    const format = { columns: { who: 'string', kg: 'number' } } as const;
    expect(read('who\tkg\nKim\t1,5\tx\nMax\t1.250\nJo\t0.5\n', format).values[0]).toEqual({ who: 'Max', kg: 1.25 });
  });

  it('are not changed by inf', () => {
    expect(rows('ratio,tag\n1.5,inf\n-inf,inf\n')).toEqual([
      { ratio: 1.5, tag: 'inf' },
      { ratio: -Infinity, tag: 'inf' },
    ]);
  });
});

describe('a backslash before a quote', () => {
  it.each([String.raw`"a \"b\" c"`, String.raw`"a\",b"`, String.raw`"5\""`])('is a reject in %s', (cell) => {
    expect(read(`n,text\n1,${cell}\n2,"z"\n`)).toMatchObject({ values: [{ n: 2, text: 'z' }], lines: [2] });
  });

  it('is text at the end of a cell', () => {
    expect(rows('dir,n\n"C:\\",1\n')).toEqual([{ dir: 'C:\\', n: 1 }]);
  });
});

it('does not fill a column named +1 from one named -1', () => {
  const count = (header: string) => ({ type: 'integer', header, default: 0 }) as const;
  const columns = { id: 'string', up: count('+1'), down: count('-1') } as const;
  expect(rows('id,-1\na,3\n', { columns })).toEqual([{ id: 'a', up: 0, down: 3 }]);
});
