import { concat, toUtf8 } from "./bytes.js";

/** Whatever is hashed or signed starts with a label of its own. */
export function labelled(purpose: string, ...parts: ArrayLike<number>[]): Uint8Array {
  return concat([toUtf8(`hushtally/1/collection/${purpose}\0`), ...parts]);
}

export async function hash(purpose: string, ...parts: Uint8Array[]): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", labelled(purpose, ...parts)));
}
