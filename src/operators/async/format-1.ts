import type { Host } from '../../engine/logic/logic.js';
import type { RecordLocation } from '../../engine/reject.js';

export function readMapAsync(
  waiting: { value: unknown; watermark: number; location?: RecordLocation }[],
  { state }: Host<never>,
): undefined {
  for (const { watermark, value, location = null } of waiting)
    state.queue('waiting').push(watermark, { value, location });
}
