// Checks that imports point one way, between files and between folders, and that what runs in a browser does not reach Node.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import ts from 'typescript';
import { conclude, filesUnder } from './support.js';

/** A folder of src/ may import its own layer and those before it. The files at its top gather exports from all. */
const LAYERS = [
  ['engine'],
  ['runtime'],
  ['aggregates', 'disk', 'text'],
  ['models'],
  ['operators', 'sinks', 'sources', 'stores', 'testing'],
  ['jobs', 'kafka', 'postgres'],
];
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const dependencies = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

interface Imports {
  readonly files: readonly string[];
  readonly packages: readonly string[];
}

function importsOf(file: string): Imports {
  const names = ts.preProcessFile(readFileSync(file, 'utf8'), true, true).importedFiles.map((ref) => ref.fileName);
  return {
    files: names
      .filter((name) => name.startsWith('.'))
      .map((name) => posix.join(posix.dirname(file), name).replace(/\.js$/, '.ts')),
    packages: names.filter((name) => !name.startsWith('.')),
  };
}

const graph = new Map(filesUnder('src', '.ts').map((file) => [file, importsOf(file)]));

function layerOf(file: string): number {
  const isBarrel = file.split('/').length === 2;
  return isBarrel ? LAYERS.length : LAYERS.findIndex((layer) => layer.includes(file.split('/')[1]!));
}

function* wrongDirections(): Generator<string> {
  for (const [file, { files, packages }] of graph) {
    const layer = layerOf(file);
    if (layer < 0) {
      yield `${file} is in no layer; give its folder one in scripts/checks/imports.ts`;
      continue;
    }
    for (const target of files) {
      if (!graph.has(target)) yield `${file} imports ${target}, which is no module of src/ (imports end in .js)`;
      else if (layerOf(target) > layer) yield `${file} imports ${target}, which is in a higher layer`;
    }
    for (const name of packages) {
      const isDeclared = dependencies.some((known) => name === known || name.startsWith(`${known}/`));
      const isBarred = layer === 0 && (isBuiltin(name) || name.startsWith('rxjs'));
      if (isBarred) yield `${file} imports ${name}, but the engine imports neither RxJS nor Node`;
      else if (!isDeclared && !isBuiltin(name)) yield `${file} imports ${name}, which is not a dependency`;
    }
  }
}

type Edges = ReadonlyMap<string, Iterable<string>>;

function* cycles(edges: Edges): Generator<string> {
  const done = new Set<string>();
  function* visit(from: string, path: readonly string[]): Generator<string> {
    if (path.includes(from)) yield `a cycle: ${[...path.slice(path.indexOf(from)), from].join(' → ')}`;
    else if (!done.has(from)) {
      for (const target of edges.get(from) ?? []) yield* visit(target, [...path, from]);
      done.add(from);
    }
  }
  for (const from of edges.keys()) yield* visit(from, []);
}

const betweenFiles: Edges = new Map([...graph].map(([file, { files }]) => [file, new Set(files)]));

/** The imports between the folders of one parent. The parent's own files count as one more folder. */
function betweenFolders(): Edges {
  const edges = new Map<string, Set<string>>();
  for (const [file, { files }] of graph) {
    for (const target of files) {
      const paths = [file, target].map((path) => [...posix.dirname(path).split('/'), '*.ts']);
      const fork = paths[0]!.findIndex((name, at) => name !== paths[1]![at]);
      if (fork < 0) continue;
      const [from, to] = paths.map((path) => path.slice(0, fork + 1).join('/'));
      edges.set(from!, (edges.get(from!) ?? new Set<string>()).add(to!));
    }
  }
  return edges;
}

function* nodeInBrowsers(): Generator<string> {
  const reached = new Set(['src/index.ts', 'src/testing.ts']);
  for (const file of reached) {
    for (const target of graph.get(file)?.files ?? []) reached.add(target);
    for (const name of graph.get(file)?.packages.filter(isBuiltin) ?? []) {
      yield `${file} imports ${name}, but is part of an entry point that runs in browsers`;
    }
  }
}

function* internalsInExamples(): Generator<string> {
  for (const file of filesUnder('examples', '.ts')) {
    for (const target of importsOf(file).files) {
      if (target.startsWith('src/')) yield `${file} imports ${target}, which a user who copies it cannot`;
    }
  }
}

conclude(
  [
    ...wrongDirections(),
    ...cycles(betweenFiles),
    ...cycles(betweenFolders()),
    ...nodeInBrowsers(),
    ...internalsInExamples(),
  ],
  `the imports of ${graph.size} modules point one way, with no cycle`,
);
