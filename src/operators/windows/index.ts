export type { Row, WindowResult } from '../../engine/row.js';
export { type CalendarWindowOptions, calendarWindow } from './calendar-window.js';
export { type HoppingWindowOptions, hoppingWindow } from './hopping-window.js';
export { type SessionWindowOptions, sessionWindow } from './session-window.js';
export { type TimeRangeOptions, timeRange } from './time-range.js';
export { type TumblingWindowOptions, tumblingWindow } from './tumbling-window.js';
export { type WindowRow, windowRows } from './window-rows.js';
