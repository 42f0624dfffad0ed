import { compareBytes } from "../base/bytes.js";
import { refuseUnless } from "../base/errors.js";
import { hash } from "../base/hash.js";
import { partitionPoint } from "../base/search.js";
import { breathe } from "../base/time.js";
import { DictionaryDomain } from "../plan/domain.js";
import { MAX_ITEM_BYTES } from "./prepare.js";

/** Gives an item's place, or the dictionary's size if it is not there. */
export type Dictionary = (item: Uint8Array) => number;

/** The most bytes that a dictionary of this domain can have. */
export function maxDictionaryBytes(domain: DictionaryDomain): number {
  return Math.min(256 * 2 ** 20, Number(domain.size) * (2 + MAX_ITEM_BYTES));
}

/** Refuses bytes that are not the domain's dictionary. */
export async function parseDictionary(
  bytes: Uint8Array,
  domain: DictionaryDomain,
): Promise<Dictionary> {
  const digest = await hash("dictionary", bytes);
  refuseUnless(compareBytes(digest, domain.digest) === 0, "the dictionary is not the plan's");

  const size = Number(domain.size);
  const starts = new Uint32Array(size + 1);
  const itemAt = (i: number) => bytes.subarray(starts[i] + 2, starts[i + 1]);
  const malformed = "the dictionary is malformed";
  for (let i = 0; i < size; i++) {
    const start = starts[i];
    refuseUnless(start + 2 <= bytes.length, malformed);
    const length = bytes[start] + 256 * bytes[start + 1];
    refuseUnless(length >= 1 && length <= MAX_ITEM_BYTES, malformed);
    starts[i + 1] = start + 2 + length;
    refuseUnless(i === 0 || compareBytes(itemAt(i - 1), itemAt(i)) < 0, malformed);
    if (i % 256 === 0) await breathe();
  }
  refuseUnless(starts[size] === bytes.length, malformed);

  return (item) => {
    const place = partitionPoint(size, (i) => compareBytes(itemAt(i), item) < 0);
    return place < size && compareBytes(itemAt(place), item) === 0 ? place : size;
  };
}
