import { metrics } from '@opentelemetry/api';
import type { PipelineStats } from 'rxjs-event-time';

/** Gives an `onStats` that reports to whichever OpenTelemetry SDK the process has registered, if any. */
export function statsToMetrics(): (stats: PipelineStats) => void {
  const meter = metrics.getMeter('rxjs-event-time');
  let last: PipelineStats = { sources: [], operators: [], checkpoint: undefined };
  const steps = () => [...last.sources, ...last.operators];
  const label = ({ id, name }: { id: string | undefined; name: string }) => ({ step: id ?? name });
  meter.createObservableCounter('pipeline.values').addCallback((result) => {
    for (const step of steps()) result.observe(step.valuesOut, label(step));
  });
  meter.createObservableCounter('pipeline.rejects').addCallback((result) => {
    for (const step of steps())
      for (const [reason, count] of Object.entries(step.rejects)) result.observe(count, { ...label(step), reason });
  });
  meter.createObservableGauge('pipeline.state.entries').addCallback((result) => {
    for (const step of last.operators) result.observe(step.stateSize, label(step));
  });
  meter.createObservableGauge('pipeline.checkpoint.pause', { unit: 'ms' }).addCallback((result) => {
    if (last.checkpoint) result.observe(last.checkpoint.pauseMs);
  });
  return (stats) => {
    last = stats;
  };
}
