// Compares the built declarations with the committed report, so that no change to the public API passes unseen.
// With --update, writes the report.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { conclude, ENTRY_POINTS } from './support.js';

const REPORT = 'api-report.txt';
const declarationsOf = (module: string): string => resolve(`dist/esm/${module}.d.ts`);
const program = ts.createProgram(Object.values(ENTRY_POINTS).map(declarationsOf), {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: ['node'],
});
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
const problems: string[] = [];

const original = (symbol: ts.Symbol): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/** The top-level statements of this package that declare a symbol. */
function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent))
    .filter((node) => resolve(node.getSourceFile().fileName).startsWith(resolve('dist')));
}

/** Every symbol that is exported, and then every one that those mention. */
const reachable = new Set<ts.Symbol>();

function inspect(node: ts.Node, owner: string): void {
  if (node.kind === ts.SyntaxKind.AnyKeyword) problems.push(`${owner} has \`any\` in its type`);
  const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
  if (symbol && statementsOf(original(symbol)).length > 0) reachable.add(original(symbol));
  ts.forEachChild(node, (child) => inspect(child, owner));
}

function print(symbol: ts.Symbol, exportedAs = symbol.name): string {
  const text = statementsOf(symbol)
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n')
    .replace(/^(export )?(declare )?/gm, '')
    .replace(/^ +private (?!constructor).*\n/gm, '');
  // The bundler of declarations numbers a name that two modules use.
  const plain = (name: string): string => name.replace(/(?<=\w)\$\d+\b/g, '');
  return plain(symbol.name) === plain(exportedAs) && text
    ? plain(text)
    : `// ${exportedAs} is ${plain(symbol.name)}\n${plain(text)}`;
}

const byName = (a: ts.Symbol, b: ts.Symbol): number => a.name.localeCompare(b.name, 'en');
const sections = ['// The public API. `npm run check:api` compares it, and `npm run api` writes it.'];
for (const [name, module] of Object.entries(ENTRY_POINTS)) {
  const file = program.getSourceFile(declarationsOf(module));
  if (!file) throw new Error(`There is no ${declarationsOf(module)}; run \`npm run build\` first.`);
  const moduleSymbol = checker.getSymbolAtLocation(file);
  const exported = moduleSymbol ? checker.getExportsOfModule(moduleSymbol).sort(byName) : [];
  for (const symbol of exported) reachable.add(original(symbol));
  sections.push(`// ===== ${name} =====`, ...exported.map((symbol) => print(original(symbol), symbol.name)));
}
const exportCount = reachable.size;
for (const symbol of reachable) for (const node of statementsOf(symbol)) inspect(node, symbol.name);
const mentioned = [...reachable].slice(exportCount).sort(byName);
sections.push('// ===== Not exported, but part of the types above =====', ...mentioned.map((symbol) => print(symbol)));
const report = `${sections.join('\n\n')}\n`;

if (process.argv.includes('--update')) writeFileSync(REPORT, report);
else if (!existsSync(REPORT) || readFileSync(REPORT, 'utf8').replaceAll('\r\n', '\n') !== report) {
  spawnSync('diff', ['-u', REPORT, '-'], { input: report, stdio: ['pipe', 2, 2] });
  problems.push(`the public API differs from ${REPORT}; if that is meant, run \`npm run api\` and commit the report`);
}
conclude([...new Set(problems)], `${exportCount} exports are as ${REPORT} has them, with no \`any\``);
