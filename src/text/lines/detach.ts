/** V8 copies a slice that is shorter than this. */
const SHORTEST_VIEW = 13;

/**
 * The same text, in memory of its own.
 *
 * In V8 a slice is a view that keeps alive all that it was cut from, so one kept key would hold a whole chunk of its
 * file. Every reader passes its text through here before it hands it on. Joining and then cutting forces the copy.
 */
export function detach(text: string): string {
  if (text.length < SHORTEST_VIEW) return text;
  // Trimming is the quicker cut, but also takes the text's own last spaces.
  const copy = `${text} `.trimEnd();
  return copy.length === text.length ? copy : `${text} `.slice(0, -1);
}
