/** What is known of a user from `time` on. It may have any other fields. */
export interface User {
  /** Epoch ms. */
  readonly time: number;
  readonly userid: string;
  readonly gender: string;
  readonly [field: string]: unknown;
}
