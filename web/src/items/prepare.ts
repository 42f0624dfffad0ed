// What can be done with the items before the server hears anything, and so cannot be timed by it.
import { toUtf8 } from "../base/bytes.js";
import { HushtallyError } from "../base/errors.js";
import { sample } from "../base/random.js";
import { breathe } from "../base/time.js";
import { canonicalText, isWellFormed } from "./unicode.js";

/** A number stands for its decimal text. */
export type Item = string | number | bigint;

export interface Spelling {
  text: string;
  bytes: Uint8Array;
}

export interface Prepared {
  /** Each in both canonical forms, since only the plan says whether case is folded. */
  texts: { plain: Spelling; folded: Spelling }[];
  /** How many no domain can hold. */
  unusable: number;
  /** How many were dropped at random, to bound the time of the pick. */
  thinned: number;
}

export const MAX_ITEM_BYTES = 4096;
const MAX_RAW_BYTES = 16_384;
const MAX_TEXTS = 2048;
const MAX_TOTAL_BYTES = 256 * 1024;

function spell(text: string): Spelling {
  return { text, bytes: toUtf8(text) };
}

/** The plain canonical form, or nothing for a text that is too long or is not Unicode. */
function readItem(item: unknown): string | undefined {
  if (!["string", "number", "bigint"].includes(typeof item)) {
    throw new HushtallyError("invalid", "an item must be a string or a number; [] is no item");
  }
  const raw = String(item);
  if (raw.length > MAX_RAW_BYTES || toUtf8(raw).length > MAX_RAW_BYTES) return undefined;
  if (!isWellFormed(raw)) return undefined;
  const text = canonicalText(raw, false);
  if (!text) throw new HushtallyError("invalid", "an item is empty; [] is no item");
  // One that no plan can take must not crowd out the others when they are thinned.
  const fits = (form: string) => toUtf8(form).length <= MAX_ITEM_BYTES;
  return fits(text) || fits(canonicalText(text, true)) ? text : undefined;
}

export async function prepare(items: Item | readonly Item[]): Promise<Prepared> {
  const different = new Set<string>();
  let unusable = 0;
  for (const item of Array.isArray(items) ? [...items] : [items]) {
    const text = readItem(item);
    if (text === undefined) unusable++;
    else different.add(text);
    await breathe();
  }

  const texts: Prepared["texts"] = [];
  let totalBytes = 0;
  for (const text of sample([...different], MAX_TEXTS)) {
    const plain = spell(text);
    const folded = spell(canonicalText(text, true));
    totalBytes += Math.max(plain.bytes.length, folded.bytes.length);
    if (totalBytes > MAX_TOTAL_BYTES) break;
    texts.push({ plain, folded });
    await breathe();
  }
  return { texts, unusable, thinned: different.size - texts.length };
}
