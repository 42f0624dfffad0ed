import { toUtf8 } from "../base/bytes.js";
import { sample } from "../base/random.js";
import { partitionPoint } from "../base/search.js";
import { compareDecimals, parseDecimal } from "../plan/decimal.js";
import { Domain } from "../plan/domain.js";
import { MAX_ITEM_BYTES, Prepared, Spelling } from "./prepare.js";

/** An item as a domain holds it. */
export interface Member {
  /** Equal for the items that count as one. */
  identity: string | number;
  /** What a sketch hashes, or a dictionary lists. */
  bytes: Uint8Array;
  /** Of an integer or a bin. */
  index?: number;
  /** Whether `bytes` are only the beginning of a string. */
  cut?: boolean;
}

function asInteger(text: string, size: bigint): Member | undefined {
  if (!/^\d+$/.test(text)) return undefined;
  const digits = text.replace(/^0+(?=.)/, "");
  if (digits.length > 19 || BigInt(digits) >= size) return undefined;
  return { identity: digits, bytes: toUtf8(digits), index: Number(digits) };
}

function asString({ text, bytes }: Spelling, maxBytes: number): Member {
  if (bytes.length <= maxBytes) return { identity: `whole ${text}`, bytes };
  let end = maxBytes;
  while ((bytes[end] & 0xc0) === 0x80) end--;
  const beginning = bytes.subarray(0, end);
  const identity = `cut ${Reflect.apply(String.fromCharCode, undefined, beginning)}`;
  return { identity, bytes: beginning, cut: true };
}

/** Nothing if the domain cannot hold the item. */
export function asMember(spelling: Spelling, domain: Domain): Member | undefined {
  const { text, bytes } = spelling;
  if (bytes.length > MAX_ITEM_BYTES) return undefined;
  switch (domain.kind) {
    case "dictionary":
      return { identity: text, bytes };
    case "integers":
      return asInteger(text, domain.size);
    case "strings":
      return asString(spelling, domain.maxBytes);
    case "bins": {
      const { edges } = domain;
      const number = parseDecimal(text);
      if (!number) return undefined;
      const index = partitionPoint(edges.length, (i) => compareDecimals(edges[i], number) <= 0);
      return { identity: index, bytes, index };
    }
  }
}

export interface Picks {
  members: Member[];
  /** How many items the domain cannot hold. */
  outside: number;
  /** How many different items there was no room for. */
  surplus: number;
}

/** Each set of `maxItems` different items is equally likely. */
export function pick(prepared: Prepared, domain: Domain, maxItems: number): Picks {
  const different = new Map<Member["identity"], Member>();
  let outside = prepared.unusable;
  for (const { plain, folded } of prepared.texts) {
    const member = asMember(domain.foldCase ? folded : plain, domain);
    if (member) different.set(member.identity, member);
    else outside++;
  }
  const members = sample([...different.values()], maxItems);
  return { members, outside, surplus: prepared.thinned + different.size - members.length };
}
