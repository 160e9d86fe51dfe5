import { createCodec } from '../engine/state/codec.js';
import type { Storage } from '../engine/state/part.js';
import { memoryStorage } from '../engine/state/step-state.js';
import { copyState } from './copy-state.js';

/** devalue cannot be loaded synchronously, so what JSON cannot hold is copied into `apart`, and written as its index. */
export const harnessStorage = (apart: unknown[]): Storage =>
  memoryStorage(
    createCodec({
      stringify: (value) => String(apart.push(copyState(value)) - 1),
      parse: (index) => copyState(apart[Number(index)]),
    }),
  );
