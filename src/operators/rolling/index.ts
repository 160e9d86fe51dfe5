export type { RollingResult } from './rolling-logic.js';
export { type RollingWindowOptions, rollingWindow } from './rolling-window.js';
