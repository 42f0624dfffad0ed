// Integers modulo 2^24 - 3. Products stay below 2^53, where doubles are exact.

export const P = 16_777_213;

/** Exact for any integer below 2^52 in size. Unlike `%`, it has no loop whose length could tell. */
export function reduce(x: number): number {
  return x - Math.floor(x / P) * P;
}

/** Takes the first values of `other` from `values`. */
export function subtract(values: Int32Array, other: Int32Array): void {
  for (let i = 0; i < values.length; i++) {
    const difference = values[i] - other[i];
    values[i] = difference + (P & (difference >> 31));
  }
}

/** Adds `factor` times the first values of `other` to `values`. */
export function addMultiple(values: Int32Array, other: Int32Array, factor: number): void {
  for (let i = 0; i < values.length; i++) values[i] = reduce(values[i] + factor * other[i]);
}

/** The inverses of 1 to `last`, each at its own index. */
export function inverses(last: number): Int32Array {
  const table = new Int32Array(last + 1).fill(1);
  for (let i = 2; i <= last; i++) table[i] = reduce(-Math.floor(P / i) * table[P % i]);
  return table;
}

export function pack(values: Int32Array): Uint8Array {
  const bytes = new Uint8Array(3 * values.length);
  for (let i = 0; i < values.length; i++) {
    bytes[3 * i] = values[i];
    bytes[3 * i + 1] = values[i] >> 8;
    bytes[3 * i + 2] = values[i] >> 16;
  }
  return bytes;
}
