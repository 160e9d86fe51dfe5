import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { OperatorFunction } from 'rxjs';
import { checkBoolean } from '../../engine/options.js';
import { checkSinkOptions, defineSink, type SinkResult, type SinkWriter } from '../../runtime/define/define-sink.js';
import type { SinkPath } from './destination.js';
import { PACKED } from './destination.js';
import { checkOldContent } from './old-content.js';
import { endingOf, type OutputRun, openOutput } from './open-output.js';
import { type FileSettings, fileSettings, type LineSinkOptions } from './options.js';
import { type Output, type OutputState, writing } from './output.js';

/** How one run turns values into lines. */
export interface LineFormat<T, F = undefined> {
  /** The line, without its break. A `RecordError` rejects the value. */
  lineOf(value: T, path: string): string;
  headerOf?(path: string): string | undefined;
  snapshot?(): F;
}

export interface LineSinkSpec<T, F> {
  readonly name: string;
  readonly path: SinkPath<T>;
  readonly options: LineSinkOptions;
  readonly accepts?: readonly string[];
  readonly settings?: Readonly<Record<string, unknown>>;
  createFormat(snapshot: F | undefined): LineFormat<T, F>;
}

interface Line {
  readonly path: string;
  readonly text: string;
}

/** A line sink in a checkpoint. A stored format. */
interface SavedLines<F> extends OutputState {
  readonly format: F | undefined;
  /** Lines have gone into each file of `lengths`, so a restart need not inspect them. 0.1.0 did not say. */
  readonly hasWritten?: boolean;
}

/** Text is written when this much waits for one file, or for all together. */
const FILE_CHARS = 1 << 20;
const TOTAL_CHARS = 8 << 20;

/** The last write of this process to each file that is being written. */
const turns = /* @__PURE__ */ new Map<string, Promise<void>>();

/** Two runs that append to one file take turns, so that the second sees the header of the first. */
function inTurn(file: string, write: () => Promise<void>): Promise<void> {
  const turn = (turns.get(file) ?? Promise.resolve()).then(write, write);
  turns.set(file, turn);
  return turn.finally(() => turns.get(file) === turn && turns.delete(file));
}

/** Gathers lines for each file, and writes them in large blocks. Each block of a gzip file is a member of its own. */
class LineWriter<T, F> implements SinkWriter<T, Line, SavedLines<F>> {
  private output: Output | undefined = undefined;
  private readonly waiting = new Map<string, string>();
  private waitingChars = 0;
  private readonly inspected: Set<string>;

  constructor(
    private readonly settings: FileSettings<T>,
    private readonly format: LineFormat<T, F>,
    private readonly run: Omit<OutputRun, 'operator' | 'fixed'> & { state: SavedLines<F> | undefined },
  ) {
    this.inspected = new Set(run.state?.hasWritten ? run.state.lengths.keys() : []);
  }

  encode(value: T): Line {
    const path = this.settings.destination.pathOf(value);
    return { path, text: this.format.lineOf(value, path) };
  }

  async open(): Promise<void> {
    const { operator, destination } = this.settings;
    this.output = await openOutput({ ...this.run, operator, fixed: destination.fixed });
  }

  async write(lines: Line[]): Promise<void> {
    for (let index = 0; index < lines.length; ) {
      const { path } = lines[index]!;
      let text = '';
      while (lines[index]?.path === path && text.length < FILE_CHARS) text += `${lines[index++]!.text}\n`;
      this.waitingChars += text.length;
      text = (this.waiting.get(path) ?? '') + text;
      this.waiting.set(path, text);
      if (text.length >= FILE_CHARS) await this.flush(path, text);
      else if (this.waitingChars >= TOTAL_CHARS) await this.flushAll();
    }
    if (this.output!.isDirect) await this.flushAll();
  }

  async prepare(): Promise<SavedLines<F>> {
    await this.flushAll();
    const state = await this.output!.prepare();
    return { ...state, format: this.format.snapshot?.(), hasWritten: this.inspected.size > 0 };
  }

  commit(): Promise<void> {
    return this.output!.commit();
  }

  async finish(): Promise<void> {
    const { fixed } = this.settings.destination;
    await this.flushAll();
    // No values still make a file, so that the result of an earlier run is not taken for this one's.
    if (fixed !== undefined && (await this.output!.lengthOf(fixed)) === 0) await this.flush(fixed, '');
    await this.stop();
  }

  async stop(): Promise<void> {
    if (!this.output) return;
    try {
      await this.prepare();
      await this.commit();
    } finally {
      await this.output.close();
    }
  }

  async abort(): Promise<void> {
    await this.output?.close();
  }

  private async flushAll(): Promise<void> {
    for (const [path, text] of this.waiting) await this.flush(path, text);
  }

  private async flush(path: string, text: string): Promise<void> {
    this.waiting.delete(path);
    this.waitingChars -= text.length;
    await inTurn(resolve(path), async () => {
      const bytes = Buffer.from((await this.lead(path)) + text);
      await this.output!.append(path, this.settings.isGzip(path) ? await promisify(gzip)(bytes) : bytes);
    });
  }

  /** What must come before the next lines of a file: the header of a new one, or a line break that an old one lacks. */
  private async lead(path: string): Promise<string> {
    const { operator, isGzip } = this.settings;
    const header = this.format.headerOf?.(path);
    const isFirst = !this.inspected.has(path);
    this.inspected.add(path);
    const start = header === undefined ? '' : `${header}\n`;
    if ((await this.output!.lengthOf(path)) === 0) return start;
    if (!isFirst) return '';
    return (await writing(operator, path, () => checkOldContent(path, isGzip(path), header))) ?? start;
  }
}

/** A sink that writes a line for each value, exactly once under checkpoints. */
export function lineSink<T, F = undefined>(spec: LineSinkSpec<T, F>): OperatorFunction<T, SinkResult> {
  const { name, options } = spec;
  checkSinkOptions(name, options, [...(spec.accepts ?? []), 'dir', 'gzip', 'append']);
  const settings = fileSettings(name, spec.path, options);
  const append = checkBoolean(name, 'append', options.append ?? false);
  return defineSink<T, Line, SavedLines<F>>({
    name,
    options,
    settings: { ...spec.settings, gzip: options.gzip ?? null, append },
    // 0.1.0 wrote plain text under such a name without being told to.
    adapts: PACKED.test(settings.destination.fixed ?? '') ? ['gzip'] : [],
    create: ({ state, checkpointed, ...run }) =>
      new LineWriter(settings, spec.createFormat(state?.format), {
        append,
        checkpointed,
        state,
        warn: run.warn,
        isEnding: endingOf(run),
      }),
  });
}
