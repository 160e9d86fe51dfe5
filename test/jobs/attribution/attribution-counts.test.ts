import { attributionCounts } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';

const attributed = (advertiserId, type, userId) => ({ event: { advertiserId, type, userId } });

describe('attributionCounts', () => {
  it('counts events and distinct users at completion, by advertiser and then type', () => {
    const input = { a: attributed(1, 'click', 'u'), b: attributed(0, 'visit', 'u'), c: attributed(1, 'click', 'v') };
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a-b-a-c-|', input).pipe(attributionCounts())).toBe('---------(xy|)', {
        x: { advertiserId: 0, type: 'visit', events: 1, users: 1 },
        y: { advertiserId: 1, type: 'click', events: 3, users: 2 },
      });
    });
  });

  it('refuses an unknown option', () => {
    expect(() => attributionCounts({ size: 1 })).toThrow('attributionCounts: size is not an option');
  });
});

describeLifecycle('attributionCounts', {
  operator: attributionCounts(),
  value: (index) => attributed(index % 2, 'click', `user-${index % 3}`),
  emitsAtEnd: true,
});
