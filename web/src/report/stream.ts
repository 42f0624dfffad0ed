import { P } from "./field.js";

/** Fills `values` from three-byte integers, skipping those too large. False if they run out. */
function fill(values: Int32Array, bytes: Uint8Array): boolean {
  let filled = 0;
  for (let i = 0; i < bytes.length && filled < values.length; i += 3) {
    const value = bytes[i] | (bytes[i + 1] << 8) | (bytes[i + 2] << 16);
    if (value < P) values[filled++] = value;
  }
  return filled === values.length;
}

/** The first values of the stream of a 32-byte key, which is wiped. */
export async function stream(keyBytes: Uint8Array, count: number): Promise<Int32Array> {
  const key = await crypto.subtle.importKey("raw", keyBytes, "AES-CTR", false, ["encrypt"]);
  keyBytes.fill(0);
  const mode = { name: "AES-CTR", counter: new Uint8Array(16), length: 64 };
  const values = new Int32Array(count);
  // A skip is rare enough to start again for, and does not depend on the items.
  for (let spare = 0; ; spare += 16) {
    const zeros = new Uint8Array(3 * (count + spare));
    const keystream = new Uint8Array(await crypto.subtle.encrypt(mode, key, zeros));
    const enough = fill(values, keystream);
    keystream.fill(0);
    if (enough) return values;
  }
}
