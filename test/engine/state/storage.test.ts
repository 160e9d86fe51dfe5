import { expect, it, vi } from 'vitest';
import { MemoryTable } from '../../../src/engine/state/memory-state.js';
import { memoryStorage } from '../../../src/engine/state/step-state.js';
import { codec } from '../../support/manifests.js';
import { describeStorage } from '../../support/storage-contract.js';

describeStorage('storage in memory', () => memoryStorage(codec));

it('names diskState when a Map takes no more keys', () => {
  const table = new MemoryTable();
  vi.spyOn(Map.prototype, 'set').mockImplementationOnce(() => {
    throw new RangeError('Map maximum size exceeded');
  });
  const add = () => table.add('one too many', 1);
  expect(add).toThrow(/takes no more.*diskState/);
  vi.restoreAllMocks();
});
