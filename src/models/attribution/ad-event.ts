/** Something that a user did on an advertiser's site. */
export interface AdEvent {
  /** Epoch ms. */
  readonly time: number;
  readonly eventId: string;
  readonly advertiserId: number;
  readonly userId: string;
  /** `click`, `visit`, `purchase` or a word of your own, in lower case. */
  readonly type: string;
}
