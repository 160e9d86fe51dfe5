/** A checkpoint store that keeps its bytes in a Map, which a test can look into and damage. */
export function memoryStore() {
  const stored = new Map<number, Uint8Array>();
  return {
    stored,
    list: async () => [...stored.keys()],
    read: async (id: number) => stored.get(id)!,
    write: async (id: number, bytes: Uint8Array) => void stored.set(id, bytes),
    remove: async (id: number) => void stored.delete(id),
  };
}

export const isPiece = (bytes: Uint8Array) => /^.*\npiece\n/.test(new TextDecoder().decode(bytes.subarray(0, 128)));
