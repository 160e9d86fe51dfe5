// Nearly every `countPerExchange` that is merged is that of a single log. V8 is slow to make an object with number keys
// and slower to list them, so those of single logs are made once, frozen, and known again by their identity.

type Counts = Record<number, number>;

const MAX_SHARED = 64;
const shared: Readonly<Counts>[] = [];
/** The twin is there to be copied, which is slow for a frozen object. */
const known = /* @__PURE__ */ new Map<Readonly<Counts>, { readonly exchange: number; readonly twin: Counts }>();

function share(exchange: number): Readonly<Counts> {
  const counts = Object.freeze({ [exchange]: 1 });
  // A literal has room for 17 more entries, and so has each of its copies. A parsed object has none.
  known.set(counts, { exchange, twin: JSON.parse(JSON.stringify(counts)) });
  return counts;
}

/** The counts of one log that came through `exchange`. */
export function countOfOne(exchange: number): Readonly<Counts> {
  if (exchange < 0 || exchange >= MAX_SHARED) return { [exchange]: 1 };
  shared[exchange] ??= share(exchange);
  return shared[exchange];
}

export function copyCounts(counts: Readonly<Counts>): Counts {
  return { ...(known.get(counts)?.twin ?? counts) };
}

export function addCounts(total: Counts, counts: Readonly<Counts>): void {
  const single = known.get(counts);
  if (single !== undefined) total[single.exchange] = (total[single.exchange] ?? 0) + 1;
  else {
    for (const name of Object.keys(counts)) {
      const exchange = Number(name);
      total[exchange] = (total[exchange] ?? 0) + counts[exchange]!;
    }
  }
}
