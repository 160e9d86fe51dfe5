import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** Starts the bundled example on a free port, with no settings but these, and waits until it listens. */
export async function startService(program: string, env: Record<string, string>) {
  const child = spawn(process.execPath, [program], { env: { PORT: '0', ...env } });
  const killAtExit = () => child.kill('SIGKILL');
  process.on('exit', killAtExit);
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const ended = once(child, 'close').then(([status, signal]) => {
    process.off('exit', killAtExit);
    return { end: signal ?? status, errors };
  });
  const [line] = await Promise.race([once(child.stdout, 'data'), ended.then(() => [])]);
  if (!line) throw new Error(`the service did not start: ${errors}`);
  const url = /http:\S+/.exec(line)![0];
  return {
    url,
    get: async (path: string) => JSON.parse(await (await fetch(url + path)).text()),
    async post(body: unknown) {
      const text = typeof body === 'string' ? body : JSON.stringify(body);
      const response = await fetch(`${url}/events`, { method: 'POST', body: text });
      await response.arrayBuffer();
      return response.status;
    },
    kill(signal: NodeJS.Signals) {
      child.kill(signal);
      return ended;
    },
  };
}

const CLIENTS = 16;

/**
 * Kills the service again and again while clients post to it, and checks its counts. Half of the clients give ids and
 * retry, and must be counted exactly. The others do neither, so only what they got no answer to is in doubt.
 */
export async function killUnderLoad(program: string, env: Record<string, string>, kills: number) {
  let running = startService(program, env);
  let isOver = false;
  const clients = Array.from({ length: CLIENTS }, (_, n) => ({
    page: `p${n}`,
    retries: n % 2 === 0,
    ok: 0,
    unanswered: 0,
  }));
  const acknowledged = () => clients.reduce((sum, client) => sum + client.ok, 0);
  const load = Promise.all(
    clients.map(async (client) => {
      const { page, retries } = client;
      while (!isOver || retries) {
        const service = await running;
        const status = await service.post({ page, id: retries ? `${page}-${client.ok}` : undefined }).catch(() => 0);
        if (status === 200) client.ok++;
        else client.unanswered++;
        if (isOver && status === 200) return;
      }
    }),
  );
  try {
    for (let kill = 0; kill < kills; kill++) {
      const service = await running;
      for (const goal = acknowledged() + 100; acknowledged() < goal; ) await Promise.race([sleep(5), load]);
      await sleep((kill * 7) % 40);
      running = service.kill('SIGKILL').then((outcome) => {
        deepStrictEqual(outcome, { end: 'SIGKILL', errors: '' });
        return startService(program, env);
      });
    }
    isOver = true;
    await load;
    const service = await running;
    const counts: Record<string, number> = {};
    for (const client of clients) {
      const { views } = await service.get(`/count?page=${client.page}`);
      const most = client.ok + (client.retries ? 0 : client.unanswered);
      ok(views >= client.ok && views <= most, `${views} views were counted of ${JSON.stringify(client)}`);
      counts[client.page] = views;
    }
    equal((await service.get('/top'))[0].views, Math.max(...Object.values(counts)));
    const unanswered = clients.reduce((sum, client) => sum + client.unanswered, 0);
    ok(unanswered >= kills, 'the kills cut requests short');
    return { counts, acknowledged: acknowledged(), unanswered };
  } finally {
    await (await running).kill('SIGKILL');
  }
}
