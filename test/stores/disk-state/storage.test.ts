import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { loadCodec } from '../../../src/runtime/checkpoints/codec.js';
import { disk, storageOnDisk } from '../../support/scratch-disk.js';
import { describeStorage } from '../../support/storage-contract.js';

const codec = await loadCodec();

const run = (work) => [...work];
const keysOnDisk = () => disk.read('', '0', Infinity).length;

function spyOnDisk() {
  onTestFinished(() => void vi.restoreAllMocks());
  return { get: vi.spyOn(disk, 'get'), set: vi.spyOn(disk, 'set'), read: vi.spyOn(disk, 'read') };
}

function filled(count, cachedKeys) {
  const storage = storageOnDisk(codec, cachedKeys);
  const [table, queue] = [storage.table(), storage.queue()];
  for (let key = 0; key < count; key++) {
    table.add(key, key);
    queue.push(0, key);
    table.trim();
    queue.trim();
  }
  return { table, queue };
}

describe('tables and queues on disk', () => {
  it('leave nothing behind once disposed of, even if touched once more', async () => {
    const before = keysOnDisk();
    const { table, queue } = filled(3000, 2);
    run([...table.settle(), ...queue.settle()]);
    for (let key = 0; key < 1500; key++, table.trim()) table.delete(table.get(key));
    table.dispose();
    queue.dispose();
    expect(keysOnDisk()).toBeGreaterThan(before + 5000);
    expect([table.edit(2000).value, queue.shift()]).toEqual([2000, 0]);
    for (let key = -9; key < 0; key++, table.trim()) table.add(key, key);
    await expect.poll(keysOnDisk, { timeout: 100_000 }).toBeLessThanOrEqual(before);
  });

  it('never touch the disk while they fit in memory', () => {
    const spies = spyOnDisk();
    const { table, queue } = filled(50, 50);
    for (const part of [table, queue]) run([...part.lines(true), ...part.settle()]);
    expect([table.get(50), queue.shift(), run(table.drain(() => {})).length > 0]).toEqual([undefined, 0, true]);
    expect([run(table.lines(false)).length, run(queue.lines(false))]).toEqual([50, ['1']]);
    for (const spy of Object.values(spies)) expect(spy).not.toHaveBeenCalled();
  });

  it('read once for a new key, keep a busy key in memory, and write only what has changed', () => {
    const { table } = filled(100, 10);
    const { get, set } = spyOnDisk();
    table.add(table.get('new')?.key ?? table.edit('new')?.key ?? 'new', 1);
    expect(get).toHaveBeenCalledTimes(1);
    for (let key = 0; key < 80; key++, table.trim()) [table.get(key), table.get('new')];
    expect(get.mock.calls.length).toBeLessThanOrEqual(82);
    expect(set.mock.calls.length).toBeLessThanOrEqual(11);
  });

  it('keep the order of many values of one time, and save their going in short lines', () => {
    const { queue } = filled(3000, 300);
    run(queue.settle());
    const all = Array.from({ length: 3000 }, (_, key) => key);
    expect(all.map(() => queue.shift())).toEqual(all);
    expect(run(queue.lines(false))).toEqual([...Array(11).fill('256'), '184']);
  });

  it('give back large values and odd text exactly', () => {
    const values = ['é'.repeat(2 ** 20), 'x'.repeat(70_000), ['\ud800\0', 1n], new Map([['\udc00😀', undefined]])];
    const { table } = filled(0, 1);
    for (const [key, value] of [...values, 0, 0].entries()) [table.add(key, value), table.trim()];
    keysOnDisk();
    expect(values.map((_, key) => table.get(key).value)).toEqual(values);
    const drained = [];
    run(table.drain(({ value }) => drained.push(value)));
    expect(drained).toEqual([...values, 0, 0]);
  });
});

describeStorage('storage on disk with a tiny cache', () => storageOnDisk(codec, 3));
describeStorage('storage on disk with a roomy cache', () => storageOnDisk(codec, 1000), 30);
