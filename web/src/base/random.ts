export function randomBytes(length: number): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(length));
}

/** Moves `count` elements to the front, each ordered choice equally likely, and returns those. */
export function sample<T>(elements: T[], count: number): T[] {
  const draws = crypto.getRandomValues(new Uint32Array(Math.min(count, elements.length)));
  for (let i = 0; i < draws.length; i++) {
    const left = elements.length - i;
    // Draws in the last, incomplete run of `left` would favour the first elements.
    const limit = 2 ** 32 - (2 ** 32 % left);
    while (draws[i] >= limit) crypto.getRandomValues(draws.subarray(i, i + 1));
    const chosen = i + (draws[i] % left);
    [elements[i], elements[chosen]] = [elements[chosen], elements[i]];
  }
  return elements.slice(0, count);
}
