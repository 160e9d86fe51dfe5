import { type RunHelpers, TestScheduler } from 'rxjs/testing';
import { expect } from 'vitest';

export const marbles = (body: (helpers: RunHelpers) => void) =>
  new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(body);
