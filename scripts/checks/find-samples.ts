import { existsSync, readFileSync } from 'node:fs';
import { filesUnder } from './support.js';

/** A program in the manual or in a doc comment. */
export interface Sample {
  readonly file: string;
  /** The line of the file on which the code starts. */
  readonly line: number;
  readonly code: string;
  /** False for one marked `no-run`, which is only compiled. */
  readonly runs: boolean;
  /** True for one marked `needs-postgres`, which gets an empty database as `DATABASE_URL`. */
  readonly needsPostgres?: boolean;
  /** The `text` block straight after it. */
  readonly prints: string | undefined;
}

const FENCED = /^( *)```(\w*)(.*)\n([\s\S]*?)^ *``` *$/gm;
const read = (file: string): string => readFileSync(file, 'utf8').replaceAll('\r\n', '\n');
const linesIn = (text: string): number => text.split('\n').length - 1;

function inMarkdown(file: string, text: string, firstLine: number): Sample[] {
  const blocks = [...text.matchAll(FENCED)].map(({ 0: whole, 1: indent, 2: language, 3: marks, 4: body, index }) => ({
    language,
    marks: marks!,
    body: body!.replace(new RegExp(`^${indent}`, 'gm'), ''),
    start: index,
    end: index + whole.length,
  }));
  return blocks.flatMap((block, index) => {
    if (block.language !== 'ts' && block.language !== 'typescript') return [];
    const quoted = /excerpt=(\S+)/.exec(block.marks)?.[1];
    if (quoted && !read(quoted).includes(block.body)) throw new Error(`${file} quotes ${quoted}, which has changed`);
    if (quoted) return [];
    const next = blocks[index + 1];
    const hasOutput = next?.language === 'text' && text.slice(block.end, next.start).trim() === '';
    return {
      file,
      line: firstLine + linesIn(text.slice(0, block.start)) + 1,
      code: block.body,
      runs: !block.marks.includes('no-run'),
      needsPostgres: block.marks.includes('needs-postgres'),
      prints: hasOutput ? next.body : undefined,
    };
  });
}

function inDocComments(file: string, source: string): Sample[] {
  return [...source.matchAll(/\/\*\*[\s\S]*?\*\//g)].flatMap((comment) => {
    const text = comment[0].slice(0, -2).replace(/^ *\* ?/gm, '');
    return [...text.matchAll(/^@example\b(.*)([\s\S]*?)(?=^@\w+|$(?![\s\S]))/gm)].flatMap((example) => {
      const line = 1 + linesIn(source.slice(0, comment.index)) + linesIn(text.slice(0, example.index));
      const fenced = inMarkdown(file, example[2]!, line);
      if (fenced.length > 0) return fenced;
      return { file, line, code: example[2]!, runs: !example[1]!.includes('no-run'), prints: undefined };
    });
  });
}

/** Every `ts` block of the README and of docs/, but for an `excerpt=FILE` of the source, and every `@example` in src/. */
export function findSamples(): Sample[] {
  const pages = ['README.md', ...filesUnder('docs', '.md')].filter((file) => existsSync(file));
  return [
    ...pages.flatMap((file) => inMarkdown(file, read(file), 1)),
    ...filesUnder('src', '.ts').flatMap((file) => inDocComments(file, read(file))),
  ];
}
