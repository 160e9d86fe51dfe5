import { loadCodec } from '../../../src/runtime/checkpoints/codec.js';
import { storageOnDisk } from '../../support/scratch-disk.js';
import { describeStorage } from '../../support/storage-contract.js';

const codec = await loadCodec();

for (const cachedKeys of [1, 3, 1000]) {
  describeStorage(`storage on disk with ${cachedKeys} cached keys`, () => storageOnDisk(codec, cachedKeys));
}
