/** A seeded source of choices, for generators that are easier to write as code than as arbitraries. */
export function chooser(seed) {
  let state = seed >>> 0;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    return Math.floor(((mixed ^ (mixed >>> 13)) >>> 0) / 2 ** 32 * count);
  };
  return { below, pick: (items) => items[below(items.length)], chance: (odds) => below(1000) < odds * 1000 };
}
