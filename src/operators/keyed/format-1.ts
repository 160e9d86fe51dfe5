import type { Aggregation } from '../../engine/aggregation.js';
import type { Key } from '../../engine/key.js';
import type { Host } from '../../engine/logic/logic.js';
import type { Rank } from '../../engine/rank.js';
import { put } from '../../engine/state/state.js';
import { best, place, type Ranking, type RankingRules } from '../../engine/structures/ranking.js';

export const readAggregates =
  (aggregation: Aggregation<never, unknown>) =>
  ({ states }: { states: [Key, unknown][] }, host: Host<never>): undefined => {
    const groups = host.state.table('groups');
    for (const [key, state] of states) {
      const twin = groups.get(key);
      put(groups, key, twin ? aggregation.merge(twin.value, state) : state);
    }
  };

export const readRankings =
  (rules: RankingRules<unknown>) =>
  ({ groups }: { groups: [Key, [Rank, unknown][]][] }, { state }: Host<never>): number => {
    const rankings = state.table<Ranking<unknown>>('rankings');
    let placed = 0;
    for (const [key, places] of groups) {
      const ranking = (rankings.edit(key) ?? rankings.add(key, { places: [], settled: 0 })).value;
      placed -= ranking.settled;
      for (const [rank, value] of places) place(rules, ranking, rank, value);
      placed += best(rules, ranking).length;
    }
    return placed;
  };
