import { loadCodec } from '../../src/runtime/checkpoints/codec.js';
import { seal, unseal } from '../../src/runtime/checkpoints/format.js';

export const codec = await loadCodec();

/** The manifest in these bytes, or undefined if they are a piece. */
export const manifestOf = async (bytes: Uint8Array) => (await unseal(bytes, codec)).manifest;

/** Rewrites the manifest of a checkpoint in a `memoryStore`. */
export async function editManifest(store, id: number, edit) {
  const { manifest, data } = await unseal(store.stored.get(id), codec);
  edit(manifest);
  store.stored.set(id, (await seal(codec.encode(manifest), [data])).bytes);
}
