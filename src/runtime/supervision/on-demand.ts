import type { Keeper } from './keeper.js';

/** scripts/finish-build.mjs turns this `import()` into `require` for CommonJS. */
export const loadKeeper = async (): Promise<typeof Keeper> => (await import('./keeper.js')).Keeper;
