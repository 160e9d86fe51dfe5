/** An ad that was shown to a user. */
export interface Impression {
  /** Epoch ms. */
  readonly time: number;
  readonly advertiserId: number;
  readonly creativeId: number;
  readonly userId: string;
}
