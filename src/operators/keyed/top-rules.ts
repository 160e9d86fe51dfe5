import { type Key, normalizeKey } from '../../engine/key.js';
import { checkRank, type Rank } from '../../engine/rank.js';
import { RecordError } from '../../engine/reject.js';
import type { RankingRules } from '../../engine/structures/ranking.js';

export interface TopRules extends RankingRules<unknown> {
  readonly key: ((item: unknown) => Key) | undefined;
  readonly by: (item: unknown) => Rank | null | undefined;
  readonly identity: ((item: unknown) => Key) | undefined;
  readonly deleted: ((item: unknown) => boolean) | undefined;
  readonly updates: boolean;
}

export function rankOf(rules: TopRules, item: unknown): Rank {
  const rank = checkRank('by', rules.by(item));
  if (rank === null) throw new RecordError('invalid', 'by gave null or undefined, which has no rank');
  return rank;
}

export const groupOf = (rules: TopRules, item: unknown): Key => (rules.key ? normalizeKey(rules.key(item)) : null);
