import { Subject } from 'rxjs';
import { dedupWithin } from 'rxjs-event-time';
import { benchmark, type Contender, type Input } from '../harness/benchmark.js';

/** Every key comes twice and never again, so only forgetting keeps the memory level. Gives the share that is kept. */
function stream(multiple: number): Contender<Input, number> {
  return {
    events: ({ events }) => events * multiple,
    setup:
      ({ events }) =>
      ({ liveBytes, report }) => {
        const total = events * multiple;
        const before = liveBytes();
        const input = new Subject<{ id: number; at: number }>();
        let kept = 0;
        input
          .pipe(dedupWithin('1m', { time: (event) => event.at, key: (event) => event.id, maxDelay: '1s' }))
          .subscribe(() => kept++);
        for (let index = 0; index < total; index++) input.next({ id: index >> 1, at: index - (index % 7) * 5 });
        report('held MB', (liveBytes() - before) / 1e6);
        input.complete();
        return kept / total;
      },
  };
}

export default benchmark({
  title: 'The memory of dedupWithin, with maxDelay',
  // Never so few that the first span is still filling.
  prepare: ({ scaled }) => ({ events: 2 * Math.max(scaled(250_000), 100_000) }),
  contenders: { once: stream(1), 'ten times': stream(10) },
  targets: [{ of: 'ten times', against: 'once', measure: 'held MB', atMost: 1.1 }],
  repeats: 3,
});
