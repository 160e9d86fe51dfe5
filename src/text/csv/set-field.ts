/** A record to copy. It has every field as its own, so a copy has its final shape and `__proto__` is a name like any other. */
export function blankRecord(names: readonly string[]): Record<string, unknown> {
  // What JSON.parse makes has room for all its fields in one piece of memory, and so have its copies.
  return JSON.parse(JSON.stringify(Object.fromEntries(names.map((name) => [name, null]))));
}

/**
 * `record[name] = value`, for the field at `index`.
 *
 * A JavaScript engine makes an assignment fast only while it always sees the same name. With one for each place, a
 * record is built three times as fast, and no code has to be generated.
 */
export function setField(record: Record<string, unknown>, index: number, name: string, value: unknown): void {
  // biome-ignore format: the cases are the same on purpose
  switch (index) {
    case 0: record[name] = value; break;
    case 1: record[name] = value; break;
    case 2: record[name] = value; break;
    case 3: record[name] = value; break;
    case 4: record[name] = value; break;
    case 5: record[name] = value; break;
    case 6: record[name] = value; break;
    case 7: record[name] = value; break;
    case 8: record[name] = value; break;
    case 9: record[name] = value; break;
    case 10: record[name] = value; break;
    case 11: record[name] = value; break;
    default: record[name] = value;
  }
}
