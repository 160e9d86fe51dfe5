import type { Host } from '../../engine/logic/logic.js';
import type { State } from '../../engine/state/state.js';
import type { NexmarkAuction } from '../../models/nexmark/events.js';
import { WaitingRoom } from './waiting-room.js';

type Waiting = [id: number, event: { dateTime: number }][];

function readWaiting(waiting: Waiting, state: State, patienceMs: number): number {
  const room = new WaitingRoom(state, patienceMs);
  for (const [id, event] of waiting) room.add(id, event);
  return room.size;
}

export const readLocalItems =
  (ttlMs: number) =>
  (saved: { sellers: { id: number; dateTime: number }[]; waiting: Waiting }, { state }: Host<never>): number => {
    for (const seller of saved.sellers) {
      state.table('sellers').add(seller.id, seller);
      if (ttlMs < Infinity) state.queue('expiries').push(seller.dateTime + ttlMs, seller.id);
    }
    return readWaiting(saved.waiting, state, ttlMs);
  };

export const readWinningBids =
  (earlyMs: number) =>
  (saved: { open: { auction: NexmarkAuction }[]; waiting: Waiting }, { state }: Host<never>): number => {
    for (const open of saved.open) {
      state.table('open').add(open.auction.id, open);
      state.queue('closings').push(open.auction.expires, open.auction.id);
    }
    return readWaiting(saved.waiting, state, earlyMs);
  };
