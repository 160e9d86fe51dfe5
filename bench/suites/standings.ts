import { lastValueFrom, reduce } from 'rxjs';
import { fromArray, topNByKey } from 'rxjs-event-time';
import { benchmark, type Contender, type Input } from '../harness/benchmark.js';
import { randomBelow } from '../support/keyed-events.js';

const PLACES = 10;
const FEW = 1000;

interface Score {
  readonly player: number;
  readonly points: number;
}

/** Depends on every ranking that is emitted, and on their order. */
const digest = (soFar: number, places: Score[]): number =>
  places.reduce((sum, { player, points }) => (Math.imul(sum, 31) + player + points) | 0, soFar);

const ours = (scores: Score[]): Promise<number> =>
  lastValueFrom(
    fromArray(scores).pipe(
      topNByKey({ n: PLACES, by: (score) => score.points, identity: (score) => score.player, emit: 'updates' }),
      reduce((soFar, { value }) => digest(soFar, value), 0),
    ),
  );

/** Keeps the places, and looks through all the players when one of those is replaced. */
function loop(scores: Score[]): number {
  const latest = new Map<number, Score>();
  let places: Score[] = [];
  let answer = 0;
  const offer = (score: Score): boolean => {
    if (places.length === PLACES && score.points <= places[PLACES - 1]!.points) return false;
    places = [...places, score].sort((a, b) => b.points - a.points).slice(0, PLACES);
    return true;
  };
  for (const score of scores) {
    const hadPlace = places.includes(latest.get(score.player)!);
    latest.delete(score.player);
    latest.set(score.player, score);
    if (hadPlace) {
      places = [];
      for (const other of latest.values()) offer(other);
    }
    if (hadPlace || offer(score)) answer = digest(answer, places);
  }
  return answer;
}

const on = (job: typeof ours | typeof loop, players: number): Contender<Input, number> => ({
  group: `${players} players`,
  setup({ events }) {
    const below = randomBelow();
    const scores = Array.from({ length: events }, () => ({ player: below(players), points: below(1_000_000) }));
    return () => job(scores);
  },
});

export default benchmark({
  title: 'A live top ten of 1,000 players, whose scores rise and fall',
  prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
  contenders: {
    ours: on(ours, FEW),
    loop: on(loop, FEW),
    'ours, 100 times the players': on(ours, 100 * FEW),
    'loop, 100 times the players': on(loop, 100 * FEW),
  },
  targets: [
    { of: 'ours, 100 times the players', against: 'ours', measure: 'cpu', atMost: 3 },
    { of: 'ours', against: 'loop' },
  ],
  repeats: 3,
});
