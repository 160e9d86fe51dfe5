export { type MatchPatternOptions, matchPattern } from './match-pattern.js';
export type { PatternMatch, PatternStep, PatternTimeout } from './pattern.js';
