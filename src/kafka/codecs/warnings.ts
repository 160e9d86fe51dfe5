import { toConsole, type Warn } from '../../engine/warning.js';

const warnBySignal = /* @__PURE__ */ new WeakMap<AbortSignal, Warn>();

/** One codec may serve many pipelines, and knows each source or sink only by the signal in its `CodecContext`. */
export const sendCodecWarnings = (signal: AbortSignal, warn: Warn): void => void warnBySignal.set(signal, warn);

export const warnOf = (signal: AbortSignal): Warn => warnBySignal.get(signal) ?? toConsole;
