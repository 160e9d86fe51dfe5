import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; frame-ancestors 'none'";

export interface DemoServer {
  readonly url: string;
  /** The source files that went into the page's scripts. */
  readonly inputs: readonly string[];
  close(): void;
}

const here = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

/** Serves the demo from memory, on loopback. Each of `scripts` is bundled too, and served under its own name. */
export async function serveDemo(port: number, scripts: readonly string[] = []): Promise<DemoServer> {
  const { outputFiles, metafile } = await build({
    entryPoints: [here('main.ts'), ...scripts],
    absWorkingDir: here('..'),
    entryNames: '[name]',
    outdir: 'out',
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
    // Without the project's path mapping, 'rxjs-event-time' is the built package, as it is for any app.
    tsconfigRaw: {},
  });
  const files = new Map<string, { type: string; body: Uint8Array }>([
    ['/', { type: 'text/html', body: readFileSync(here('index.html')) }],
    ['/style.css', { type: 'text/css', body: readFileSync(here('style.css')) }],
  ]);
  for (const { path, contents } of outputFiles) {
    files.set(`/${basename(path)}`, { type: 'text/javascript', body: contents });
  }
  const server = createServer((request, response) => {
    const file = files.get(request.url?.split('?')[0] ?? '');
    response.writeHead(file ? 200 : 404, {
      'content-type': `${file?.type ?? 'text/plain'}; charset=utf-8`,
      'content-security-policy': POLICY,
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
    });
    response.end(file?.body ?? 'Not found');
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    inputs: Object.keys(metafile.inputs),
    close: () => server.close().closeAllConnections(),
  };
}
