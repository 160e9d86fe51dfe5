import type { Codec } from '../../engine/state/part.js';
import { type Chain, joinBytes, type Manifest, PIECE_HEAD, type Piece, seal } from './format.js';
import { inSlices } from './slices.js';
import { type States, unsavedError } from './states.js';
import type { CheckpointStore } from './store.js';

/** With its first two lines, a piece has at most 4 MB. */
const PIECE_BYTES = 4_000_000 - 128;
/** Less state than this is written whole each time, in the manifest. */
const SMALL_STATE_BYTES = 2 ** 20;
/** Changes travel in the manifest until there are this many, so that a quiet job seldom has to fold. */
const SMALL_CHANGES_BYTES = 32_768;
const MOST_LINKS = 64;

/** A checkpoint in the store, which the next one builds on. */
export interface Written {
  readonly id: number;
  readonly manifest: Manifest;
  /** The lines that are in the manifest itself. */
  readonly tail: Uint8Array;
}

const NO_CHAIN: Chain = { pieces: [], baseLength: 0, changesLength: 0, links: 0 };

/** Stores checkpoints: only the changes where it can, and the whole state as a new base where it must. */
export class Writer {
  /** How many bytes the last `write` stored. */
  bytes = 0;

  constructor(
    private readonly store: CheckpointStore,
    private nextId: number,
    private last: Written | undefined,
    /** Told of each id before anything is stored under it. */
    private readonly onId: (id: number) => void,
  ) {}

  /** The state must stand still meanwhile. Gives undefined, and stores no manifest, once `isValid` says that it has not. */
  async write(content: Manifest, states: States, isValid: () => boolean): Promise<Written | undefined> {
    const { last } = this;
    const { codec } = states.storage;
    this.bytes = 0;
    let lines = last && this.mayExtend(last, content, states) && (await this.writeLines(states, isValid, last));
    if (!lines && isValid()) lines = await this.writeLines(states, isValid);
    if (!lines || !isValid()) return undefined;
    const manifest = { ...content, first: last === undefined, chain: lines.chain };
    const { bytes } = await seal(encodeManifest(manifest, codec), lines.rest);
    if (!isValid()) return undefined;
    const id = await this.put(bytes);
    this.last = { id, manifest, tail: joinBytes(lines.chain.pieces.length > 0 ? lines.rest : []) };
    await inSlices(
      states.settle(),
      () => {},
      () => true,
    );
    return this.last;
  }

  private mayExtend({ manifest: { chain, nodes } }: Written, now: Manifest, states: States): boolean {
    if (!chain?.pieces.length || !this.store.pieces || chain.links >= MOST_LINKS) return false;
    // The lines of a discarded step must not reach one that takes its id later.
    const keys = new Set(now.nodes.map(({ key }) => key));
    if (nodes.some(({ key }) => !keys.has(key))) return false;
    // Half of the chain would be out of date, as when most keys have changed or gone.
    return chain.baseLength + chain.changesLength + states.estimate(false) < 2 * states.estimate(true);
  }

  /**
   * Stores the changes since `last`, or without it all the state, but for a rest that is too small for a piece.
   * Gives up if the changes come to outweigh their base.
   */
  private async writeLines(
    states: States,
    isValid: () => boolean,
    last?: Written,
  ): Promise<{ chain: Chain; rest: Uint8Array[] } | undefined> {
    const from = last?.manifest.chain ?? NO_CHAIN;
    const pieces: Piece[] = [...from.pieces];
    const encoder = new TextEncoder();
    let rest = last ? [last.tail] : [];
    let text = '';
    let length = from.changesLength;
    const cut = async (atLeast: number): Promise<void> => {
      while (this.store.pieces && rest.reduce((sum, part) => sum + part.length, 0) >= atLeast) {
        const all = joinBytes(rest);
        const { bytes, checksum } = await seal(PIECE_HEAD, [all.subarray(0, PIECE_BYTES)]);
        pieces.push([await this.put(bytes), checksum]);
        rest = [all.subarray(PIECE_BYTES)];
      }
    };
    const flush = async (): Promise<boolean> => {
      length += text.length;
      if (last && length > from.baseLength) return false;
      rest.push(encoder.encode(text));
      text = '';
      await cut(PIECE_BYTES);
      return isValid();
    };
    if (!(await inSlices(states.lines(!last), (line) => (text += `${line}\n`), flush))) return undefined;
    await cut(pieces.length > 0 ? SMALL_CHANGES_BYTES : SMALL_STATE_BYTES);
    const links = from.links + Number(pieces.length > from.pieces.length);
    return {
      chain: last ? { ...from, pieces, changesLength: length, links } : { ...from, pieces, baseLength: length },
      rest,
    };
  }

  private async put(bytes: Uint8Array): Promise<number> {
    const id = this.nextId++;
    this.onId(id);
    await this.store.write(id, bytes);
    this.bytes += bytes.length;
    return id;
  }
}

function encodeManifest(manifest: Manifest, codec: Codec): string {
  try {
    return codec.encode(manifest);
  } catch (error) {
    const index = /, at \.nodes\[(\d+)\]/.exec((error as Error).message)?.[1];
    throw unsavedError(manifest.nodes[Number(index)]?.key ?? 'the pipeline', error);
  }
}
