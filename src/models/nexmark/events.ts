/** Someone who has joined the auction site. Times are epoch ms. */
export interface NexmarkPerson {
  readonly type: 'person';
  /** Unique among people. */
  readonly id: number;
  readonly name: string;
  readonly emailAddress: string;
  readonly creditCard: string;
  readonly city: string;
  readonly state: string;
  readonly dateTime: number;
  readonly extra: string;
}

/** An item put up for sale from `dateTime` to `expires`. Times are epoch ms, and money is in cents. */
export interface NexmarkAuction {
  readonly type: 'auction';
  /** Unique among auctions. */
  readonly id: number;
  readonly itemName: string;
  readonly description: string;
  readonly initialBid: number;
  readonly reserve: number;
  readonly dateTime: number;
  readonly expires: number;
  /** A person's id. */
  readonly seller: number;
  readonly category: number;
  readonly extra: string;
}

/** An offer for an auction's item. Times are epoch ms, and money is in cents. */
export interface NexmarkBid {
  readonly type: 'bid';
  /** An auction's id. */
  readonly auction: number;
  /** A person's id. */
  readonly bidder: number;
  readonly price: number;
  /** Beam's bids have none. */
  readonly channel?: string;
  /** Beam's bids have none. */
  readonly url?: string;
  readonly dateTime: number;
  readonly extra: string;
}

/** An event of the NEXMark auction site, told apart by `type`. */
export type NexmarkEvent = NexmarkPerson | NexmarkAuction | NexmarkBid;
