import { littleEndian } from "../base/bytes.js";
import { Plan } from "../plan/plan.js";
import { Dictionary } from "./dictionary.js";
import { Member } from "./pick.js";
import { sipHash128 } from "./siphash.js";

const GOLDEN = 0x9e3779b97f4a7c15n;

function wrap(x: bigint): bigint {
  return BigInt.asUintN(64, x);
}

/** A step of SplitMix64. */
function mix(state: bigint): bigint {
  let x = wrap(state + GOLDEN);
  x = wrap((x ^ (x >> 30n)) * 0xbf58476d1ce4e5b9n);
  x = wrap((x ^ (x >> 27n)) * 0x94d049bb133111ebn);
  return x ^ (x >> 31n);
}

function rowBuckets({ batchId, encoding }: Plan, member: Member): number[] {
  const [start, step] = sipHash128(batchId, member.bytes);
  return Array.from({ length: encoding.rows }, (_, row) => {
    const word = wrap(start + BigInt(row) * step);
    return Number(wrap((word ^ (word >> 32n)) * GOLDEN) >> 40n) % encoding.width;
  });
}

function prefixBuckets({ batchId, encoding }: Plan, byLength: number[], member: Member): number[] {
  const buckets: number[] = [];
  let state = littleEndian(batchId.subarray(0, 8));
  const absorb = (byte: number, rows: number) => {
    state = mix(state ^ BigInt(byte));
    for (let i = 0; i < rows; i++) {
      const fraction = Number(wrap(state * (mix(BigInt(buckets.length)) | 1n)) >> 32n) / 2 ** 32;
      buckets.push(Math.floor(fraction * encoding.width));
    }
  };
  member.bytes.forEach((byte, i) => absorb(byte, byLength[i]));
  absorb(member.cut ? 0xfe : 0xff, encoding.rows - buckets.length);
  return buckets;
}

/** The item's bucket in each row. Only `one-hot` over a dictionary needs that dictionary. */
export function bucketsOf(plan: Plan, member: Member, dictionary?: Dictionary): number[] {
  switch (plan.encoding.kind) {
    case "one-hot":
      return [dictionary?.(member.bytes) ?? member.index ?? NaN];
    case "row-sketch":
      return rowBuckets(plan, member);
    case "prefix-sketch":
      return prefixBuckets(plan, plan.encoding.byLength, member);
  }
}
