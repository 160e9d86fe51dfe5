/** The ad exchanges that have a name. A log may hold any other number too. */
export enum Exchange {
  UNKNOWN_EXCHANGE = 0,
  ADX = 1,
  MOPUB = 2,
  UNITY = 3,
  OPENX = 4,
  VUNGLE = 5,
  INMOBI = 6,
  FYBER = 7,
  APPLOVIN = 8,
  ADCOLONY = 9,
  SMAATO = 10,
}

/** What a bidder logs for each request that it gets. Times are epoch ms. */
export interface BidLog {
  readonly bidRequest?: BidRequest;
  /** An `Exchange`, or the number of one that has no name here. */
  readonly exchange: number;
  readonly recvAt: number;
  readonly processedAt: number;
  /** 0 unknown, 1 bid, 2 no candidate, 3 invalid request, 4 out of budget. */
  readonly bidResult: number;
}

/** The part of an OpenRTB 2.5 bid request that is read. A field that was not sent is absent. */
export interface BidRequest {
  readonly id: string;
  readonly app?: App;
  readonly device?: Device;
  /** The auction type: 1 is first price, 2 second price. */
  readonly at?: number;
}

export interface App {
  readonly bundle?: string;
}

export interface Device {
  readonly geo?: Geo;
  readonly make?: string;
  readonly model?: string;
  readonly os?: string;
  readonly osv?: string;
  readonly connectiontype?: number;
  /** The advertising id. */
  readonly ifa?: string;
}

export interface Geo {
  readonly lat?: number;
  readonly lon?: number;
  readonly country?: string;
  readonly region?: string;
}
