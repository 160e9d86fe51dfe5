/** One visit to a page. */
export interface PageView {
  /** Epoch ms. */
  readonly time: number;
  readonly userid: string;
  readonly pageid: string;
  /** How long the page was looked at, in any one unit. */
  readonly viewtime: number;
}
