/*
 * From the flat leaves of a column to its lists, maps and structs.
 *
 * Each entry of a leaf has two levels. Its definition counts the optional and repeated fields on the way to the leaf
 * that are there. Its repetition counts the repeated fields down to the one that it adds an item to, and is 0 at the
 * start of a row. A field that is missing, or has no items, leaves one entry in each leaf below it.
 */
import type { SchemaTree } from 'hyparquet';
import type { Decoders } from './decoders.js';
import { annotationOf, type Convert, leafConverter, textConverter } from './values.js';

interface Levels {
  readonly definition: number;
  readonly repetition: number;
}

/** A field that holds values, with the highest levels that its entries can have. */
export interface Leaf extends Levels {
  readonly node: SchemaTree;
}

/** Some rows of one leaf. A flat column needs no levels, as it has a value or a null for each row. */
export interface Entries {
  readonly repetitions: number[];
  readonly definitions: number[];
  readonly values: unknown[];
}

/** Stands for a nested cell that holds a value which could not be converted. */
export class BadCell {
  constructor(
    readonly error: unknown,
    readonly value: unknown,
  ) {}
}

type Read = () => unknown;
/** Makes the reader of a field that is known to be there, or of one item of a repeated field. */
type ReaderMaker = (node: SchemaTree, levels: Levels) => Read;

const TOP: Levels = { definition: 0, repetition: 0 };
const isRepeated = ({ element }: SchemaTree): boolean => element.repetition_type === 'REPEATED';

export const isFlat = (node: SchemaTree): boolean => node.children.length === 0 && !isRepeated(node);

function levelsOf(node: SchemaTree, above: Levels): Levels {
  return {
    definition: above.definition + Number(node.element.repetition_type !== 'REQUIRED'),
    repetition: above.repetition + Number(isRepeated(node)),
  };
}

export function leavesOf(node: SchemaTree, above = TOP): Leaf[] {
  const levels = levelsOf(node, above);
  return node.children.length === 0 ? [{ node, ...levels }] : node.children.flatMap((child) => leavesOf(child, levels));
}

/** Older writers make the repeated field of a list the item itself. These are the format's rules for telling so. */
function isItem(repeated: SchemaTree, list: SchemaTree): boolean {
  const { children, element } = repeated;
  if (children.length !== 1 || isRepeated(children[0]!)) return true;
  return element.name === 'array' || element.name === `${list.element.name}_tuple`;
}

/** Builds the cells of one column from the entries of its leaves, which it takes in the order of the schema. */
class Assembler {
  /** The first failure of a conversion in the cell that is being built. */
  private failure: { readonly error: unknown } | undefined = undefined;
  private readonly cursors: (Entries & { at: number })[];
  private nextLeaf = 0;
  private isInVariant = false;
  private readonly read: Read;

  constructor(
    column: SchemaTree,
    parts: readonly Entries[],
    private readonly decoders: Decoders,
  ) {
    this.cursors = parts.map((part) => ({ ...part, at: 0 }));
    this.read = this.field(column, TOP);
  }

  get isAtEnd(): boolean {
    return this.cursors.every(({ at, values }) => at === values.length);
  }

  nextCell(): unknown {
    const value = this.read();
    const { failure } = this;
    this.failure = undefined;
    return failure ? new BadCell(failure.error, value) : value;
  }

  /** Reads a field as its repetition has it: a value, a value or null, or an array. */
  private field(node: SchemaTree, above: Levels, makeReader: ReaderMaker = this.value): Read {
    const levels = levelsOf(node, above);
    const start = this.nextLeaf;
    const read = makeReader(node, levels);
    if (levels.definition === above.definition) return read;
    const below = this.cursors.slice(start, this.nextLeaf);
    const first = below[0]!;
    const skipsMissing = (): boolean => {
      if (first.definitions[first.at]! >= levels.definition) return false;
      for (const cursor of below) cursor.at++;
      return true;
    };
    if (!isRepeated(node)) return () => (skipsMissing() ? null : read());
    return () => {
      const items: unknown[] = [];
      if (skipsMissing()) return items;
      do items.push(read());
      while (first.repetitions[first.at] === levels.repetition);
      return items;
    };
  }

  private readonly value: ReaderMaker = (node, levels) => {
    const { children, element } = node;
    if (children.length === 0) {
      // hyparquet gives the integers of a variant as bigints, so those that are stored apart stay so too.
      const isKept = this.isInVariant && !['DECIMAL', 'DATE'].includes(annotationOf(element));
      return this.leaf(isKept ? undefined : leafConverter(element));
    }
    const annotation = annotationOf(element);
    if (annotation === 'VARIANT') return this.variant(node, levels);
    const only = children.length === 1 && isRepeated(children[0]!) ? children[0] : undefined;
    if (only && annotation === 'LIST')
      return this.field(only, levels, isItem(only, node) ? this.value : this.onlyChild);
    const isMap = annotation === 'MAP' || annotation === 'MAP_KEY_VALUE';
    return only && isMap && [1, 2].includes(only.children.length) ? this.map(only, levels) : this.struct(node, levels);
  };

  private readonly onlyChild: ReaderMaker = ({ children }, levels) => this.field(children[0]!, levels);

  private readonly struct: ReaderMaker = ({ children }, levels) => {
    const names = children.map(({ element }) => element.name);
    const readers = children.map((child) => this.field(child, levels));
    // Has every field as its own, so `__proto__` is a name like any other.
    const template: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
    return () => {
      const record = { ...template };
      for (let at = 0; at < names.length; at++) record[names[at]!] = readers[at]!();
      return record;
    };
  };

  /** The first field of a pair is its key and the second its value, whatever their names. */
  private map(pair: SchemaTree, above: Levels): Read {
    const [key, value] = pair.children as [SchemaTree, SchemaTree?];
    // As the name of a property, every struct would be the same key.
    if (!isFlat(key)) return this.field(pair, above, this.struct);
    const readPairs = this.field(pair, above, (_, levels) => {
      const readKey = this.field(key, levels, () =>
        this.leaf(textConverter(key.element) ?? leafConverter(key.element)),
      );
      const readValue = value ? this.field(value, levels) : () => null;
      return () => [readKey(), readValue()];
    });
    return () => Object.fromEntries(readPairs() as [string, unknown][]);
  }

  private variant(node: SchemaTree, levels: Levels): Read {
    const { decodeVariantColumn, parsers } = this.decoders;
    this.isInVariant = true;
    const read = this.struct(node, levels);
    this.isInVariant = false;
    return () => decodeVariantColumn(read(), parsers) ?? null;
  }

  private leaf(convert: Convert | undefined): Read {
    const cursor = this.cursors[this.nextLeaf++]!;
    return () => {
      const value = cursor.values[cursor.at++] ?? null;
      try {
        return convert && value !== null ? convert(value as never) : value;
      } catch (error) {
        // The rest of the cell must still be read, or the leaves would be out of step.
        this.failure ??= { error };
        return value;
      }
    };
  }
}

/** The cells of some rows of a column. Those of a flat column are as hyparquet gave them, and others are converted. */
export function nest(column: SchemaTree, parts: readonly Entries[], rows: number, decoders: Decoders): unknown[] {
  if (isFlat(column)) return parts[0]!.values;
  const assembler = new Assembler(column, parts, decoders);
  const cells = Array.from({ length: rows }, () => assembler.nextCell());
  if (!assembler.isAtEnd) throw new Error('its fields do not fit together');
  return cells;
}
