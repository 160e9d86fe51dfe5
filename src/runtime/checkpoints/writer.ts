import type { Codec } from '../../engine/state/part.js';
import type { CheckpointStore } from '../contracts/checkpoint-store.js';
import { Cutter } from './cutter.js';
import { type Chain, joinBytes, type Manifest, type Piece, seal } from './format.js';
import { inSlices } from './slices.js';
import { type States, unsavedError } from './states.js';

/** Less state than this is written whole each time, in the manifest. */
const SMALL_STATE_BYTES = 2 ** 20;
/** Changes travel in the manifest until there are this many, so that a quiet job seldom has to fold. */
const SMALL_CHANGES_BYTES = 32_768;
/** A fold pauses the job for as long as the base takes to write, so a large one may have more links. */
const mostLinks = ({ baseLength }: Chain): number => Math.min(1024, Math.max(64, baseLength / 2 ** 18));
/** What changes that stay in the manifest count for. Nothing else would show that a few huge entries have gone. */
const SMALL_LINK = 1 / 16;

/** A checkpoint in the store, which the next one builds on. */
export interface Written {
  readonly id: number;
  readonly manifest: Manifest;
  /** The lines that are in the manifest itself. */
  readonly tail: Uint8Array;
}

/** Lines that have been stored as pieces, but for a rest that goes into the manifest. */
interface Lines {
  readonly chain: Chain;
  readonly rest: Uint8Array[];
}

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
    let lines = last && this.mayExtend(last, content, states) && (await this.writeChanges(last, states, isValid));
    if (!lines && isValid()) lines = await this.writeBase(states, isValid);
    if (!lines || !isValid()) return undefined;
    const manifest = { ...content, first: last === undefined, chain: lines.chain };
    const { bytes } = await seal(encodeManifest(manifest, codec), lines.rest);
    if (!isValid()) return undefined;
    const id = await this.put(bytes);
    this.last = { id, manifest, tail: joinBytes(lines.chain.pieces.length > 0 ? lines.rest : []) };
    await inSlices(states.settle());
    return this.last;
  }

  private mayExtend({ manifest: { chain, nodes } }: Written, now: Manifest, states: States): boolean {
    if (!chain?.pieces.length || !this.store.pieces || chain.links >= mostLinks(chain)) return false;
    // The lines of a discarded step must not reach one that takes its id later.
    const keys = new Set(now.nodes.map(({ key }) => key));
    if (nodes.some(({ key }) => !keys.has(key))) return false;
    // Half of the chain would be out of date, as when most keys have changed or gone.
    return chain.baseLength + chain.changesLength + states.estimate(false) < 2 * states.estimate(true);
  }

  private async writeBase(states: States, isValid: () => boolean): Promise<Lines | undefined> {
    const out = this.cutter([], []);
    if (!(await out.addAll(states.lines(true), isValid))) return undefined;
    await out.cut(out.pieces.length > 0 ? SMALL_CHANGES_BYTES : SMALL_STATE_BYTES);
    return { chain: { pieces: out.pieces, baseLength: out.length, changesLength: 0, links: 0 }, rest: out.rest };
  }

  /** Gives up if the changes come to outweigh their base. */
  private async writeChanges(last: Written, states: States, isValid: () => boolean): Promise<Lines | undefined> {
    const { pieces, baseLength, changesLength, links } = last.manifest.chain!;
    const out = this.cutter([...pieces], [last.tail]);
    const goOn = (): boolean => isValid() && changesLength + out.length <= baseLength;
    if (!(await out.addAll(states.lines(false), goOn))) return undefined;
    await out.cut(SMALL_CHANGES_BYTES);
    const link = out.pieces.length > pieces.length ? 1 : Math.sign(out.length) * SMALL_LINK;
    const chain = { pieces: out.pieces, baseLength, changesLength: changesLength + out.length, links: links + link };
    return { chain, rest: out.rest };
  }

  private cutter(pieces: Piece[], rest: Uint8Array[]): Cutter {
    return new Cutter(pieces, rest, this.store.pieces ? (bytes) => this.put(bytes) : undefined);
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
