// npm run demo [-- --port N]
import { parseArgs } from 'node:util';
import { serveDemo } from './server.js';

try {
  const { values } = parseArgs({ options: { port: { type: 'string', default: '4280' } } });
  const { url } = await serveDemo(Number(values.port));
  console.log(`The demo is at ${url} (Ctrl-C stops it)`);
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  console.error(code === 'EADDRINUSE' ? 'That port is in use. Choose another: npm run demo -- --port N' : message);
  process.exitCode = 1;
}
