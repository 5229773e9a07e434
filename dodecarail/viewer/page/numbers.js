// Small helpers for numbers.

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** The first of the items with the least distance, if that is under a limit. */
export function nearest(items, distanceOf, limit) {
  let best;
  let least = limit;
  for (const item of items) {
    const distance = distanceOf(item);
    if (distance < least) {
      best = item;
      least = distance;
    }
  }
  return best;
}
