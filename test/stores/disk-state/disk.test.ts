import { expect, it, onTestFinished, vi } from 'vitest';
import { Disk } from '../../../src/stores/disk-state/disk.js';
import { BAD_TRANSACTION, loadLmdb, openDatabase } from '../../../src/stores/disk-state/lmdb.js';
import { testFolder } from '../../support/disk.js';

it('writes a batch again when lmdb has undone it, but not for ever', async () => {
  const database = openDatabase(await loadLmdb(), testFolder()('data.mdb'));
  const disk = new Disk(database, 'dir');
  onTestFinished(() => disk.close());
  const undo = () => {
    throw Object.assign(new Error('MDB_BAD_TXN'), { code: BAD_TRANSACTION });
  };
  const transaction = vi.spyOn(database, 'transactionSync').mockImplementationOnce(undo);
  disk.set('key', 'value');
  expect(disk.read('k', '', 9)).toEqual([['ey', 'value']]);
  transaction.mockImplementation(undo);
  disk.set('key', undefined);
  expect(() => disk.read('k', '', 9)).toThrow('diskState: cannot write to dir: MDB_BAD_TXN');
});
