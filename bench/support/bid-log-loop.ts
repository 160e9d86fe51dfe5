// The bid-log job as one would write it by hand with protobufjs's generated decoder.
import protobuf, { type Long } from 'protobufjs';

interface Message {
  readonly bidRequest: { app: { bundle: string } | null; device: { os: string; ifa: string } | null } | null;
  readonly exchange: number;
  readonly recvAt: Long;
}

interface Log {
  readonly key: string;
  readonly os: number;
  readonly uuid: string;
  readonly bundle: string;
  readonly exchange: number;
  readonly at: number;
}

interface Activity {
  readonly bundle: string;
  firstAt: number;
  lastAt: number;
  countToday: number;
  readonly countPerExchange: Record<number, number>;
}

export interface LoopProfile {
  readonly deviceId: { readonly os: number; readonly uuid: string };
  firstAt: number;
  lastAt: number;
  readonly activity: Activity[];
}

/** Gives a function that reads a line, or gives nothing for a bad one. It does not check the Base64. */
export function logReader(): (line: string) => Log | undefined {
  const BidLog = protobuf.loadSync('proto/bid-log.proto').lookupType('BidLog');
  return (line) => {
    let message: Message;
    try {
      message = BidLog.decode(Buffer.from(line, 'base64')) as unknown as Message;
    } catch {
      return undefined;
    }
    const { bidRequest, exchange, recvAt } = message;
    const device = bidRequest?.device;
    const name = device?.os.toLowerCase();
    const os = name === 'android' ? 1 : name === 'ios' ? 2 : 0;
    if (os === 0 || device!.ifa.trim() === '') return undefined;
    const uuid = device!.ifa.toLowerCase();
    const at = recvAt.high * 2 ** 32 + (recvAt.low >>> 0);
    return { key: os + uuid, os, uuid, bundle: bidRequest!.app?.bundle ?? '', exchange, at };
  };
}

export function newProfile({ os, uuid, at }: Log): LoopProfile {
  return { deviceId: { os, uuid }, firstAt: at, lastAt: at, activity: [] };
}

export function addLog(profile: LoopProfile, { bundle, exchange, at }: Log): LoopProfile {
  profile.firstAt = Math.min(profile.firstAt, at);
  profile.lastAt = Math.max(profile.lastAt, at);
  let app = profile.activity.find((each) => each.bundle === bundle);
  if (app === undefined) {
    app = { bundle, firstAt: at, lastAt: at, countToday: 0, countPerExchange: {} };
    profile.activity.push(app);
  }
  app.firstAt = Math.min(app.firstAt, at);
  app.lastAt = Math.max(app.lastAt, at);
  app.countToday++;
  app.countPerExchange[exchange] = (app.countPerExchange[exchange] ?? 0) + 1;
  return profile;
}
