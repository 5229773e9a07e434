// Face words, as in navigation/coordinates/words.py. They keep places exact until they are near enough for floating point.

import { SPACE_IDENTITY, times } from "./motions.js";
import { FACES, SHAPE } from "./shape.js";

const MOST_MOTIONS = 50000; // that are remembered, or a long ride would fill the memory
const motions = new Map();

/** The normal form of `word`, itself in normal form, followed by `face`. */
export function cross(word, face) {
  let reach = word.length;
  while (reach && SHAPE.commuting[face].includes(word[reach - 1])) reach--;
  if (word[reach - 1] === face) return word.slice(0, reach - 1) + word.slice(reach);
  while (reach < word.length && word[reach] < face) reach++;
  return word.slice(0, reach) + face + word.slice(reach);
}

export const joined = (word, more) => [...more].reduce(cross, word);
export const reversed = (word) => [...word].reverse().join("");

/** What carries the base cell to the end of a short word. */
export function motionOf(word) {
  if (!word) return SPACE_IDENTITY;
  if (!motions.has(word)) {
    if (motions.size > MOST_MOTIONS) motions.clear();
    const mirror = SHAPE.mirrors[FACES.indexOf(word.at(-1))];
    motions.set(word, times(motionOf(word.slice(0, -1)), mirror));
  }
  return motions.get(word);
}
