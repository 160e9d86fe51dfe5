import { expect, it, onTestFinished, vi } from 'vitest';
import { Disk } from '../../../src/stores/disk-state/disk.js';
import { loadLmdb, openDatabase } from '../../../src/stores/disk-state/lmdb.js';
import { testFolder } from '../../support/disk.js';

it('writes a batch again, in smaller parts, when lmdb has undone it, but not for ever', async () => {
  const database = openDatabase(await loadLmdb(), testFolder()('data.mdb'));
  const disk = new Disk(database, 'dir');
  onTestFinished(() => disk.close());
  const { transactionSync } = database;
  const undo = (action) =>
    transactionSync.call(database, () => {
      action();
      throw Object.assign(new Error('MDB_BAD_VALSIZE'), { code: -30781 });
    });
  const transaction = vi.spyOn(database, 'transactionSync').mockImplementationOnce(undo);
  const pairs = [...'abcdefg'].map((letter) => [letter, letter]);
  for (const [key, value] of pairs) disk.set(`k${key}`, value);
  expect(disk.read('k', '', 9)).toEqual(pairs);
  expect(transaction).toHaveBeenCalledTimes(4);
  transaction.mockImplementation(undo);
  disk.set('ka', undefined);
  expect(() => disk.read('k', '', 9)).toThrow('diskState: cannot write to dir: MDB_BAD_VALSIZE. Run again.');
});
