// SipHash-2-4 with 128-bit output. It spreads items over buckets, and privacy does not rest on it.
// A 64-bit word is two 32-bit halves, the low one first: BigInt is too slow for a long item.
import { viewOf } from "../base/bytes.js";

const [V0, V1, V2, V3] = [0, 2, 4, 6];
const INITIAL = [
  0x70736575, 0x736f6d65, 0x6e646f6d, 0x646f7261, 0x6e657261, 0x6c796765, 0x79746573, 0x74656462,
];

/** `a += b`, and then `b = (b rotated left by bits) xor a`, for fewer than 32 bits. */
function addRotateXor(v: Int32Array, a: number, b: number, bits: number): void {
  const low = v[b];
  const high = v[b + 1];
  const sum = (v[a] + low) | 0;
  v[a + 1] += high + (((v[a] & low) | ((v[a] | low) & ~sum)) >>> 31);
  v[a] = sum;
  v[b] = ((low << bits) | (high >>> (32 - bits))) ^ v[a];
  v[b + 1] = ((high << bits) | (low >>> (32 - bits))) ^ v[a + 1];
}

function swapHalves(v: Int32Array, a: number): void {
  const low = v[a];
  v[a] = v[a + 1];
  v[a + 1] = low;
}

function rounds(v: Int32Array, count: number): void {
  for (let round = 0; round < count; round++) {
    addRotateXor(v, V0, V1, 13);
    swapHalves(v, V0);
    addRotateXor(v, V2, V3, 16);
    addRotateXor(v, V0, V3, 21);
    addRotateXor(v, V2, V1, 17);
    swapHalves(v, V2);
  }
}

function squeeze(v: Int32Array, word: number, mark: number): bigint {
  v[word] ^= mark;
  rounds(v, 4);
  const half = (i: number) => BigInt((v[V0 + i] ^ v[V1 + i] ^ v[V2 + i] ^ v[V3 + i]) >>> 0);
  return half(0) | (half(1) << 32n);
}

/** The two little-endian words of the digest. */
export function sipHash128(key: Uint8Array, message: Uint8Array): [bigint, bigint] {
  const keyView = viewOf(key);
  const v = Int32Array.from(INITIAL, (half, i) => half ^ keyView.getInt32(4 * (i % 4), true));
  v[V1] ^= 0xee;

  const padded = new Uint8Array((message.length | 7) + 1);
  padded.set(message);
  padded[padded.length - 1] = message.length;
  const view = viewOf(padded);
  for (let offset = 0; offset < padded.length; offset += 8) {
    const low = view.getInt32(offset, true);
    const high = view.getInt32(offset + 4, true);
    v[V3] ^= low;
    v[V3 + 1] ^= high;
    rounds(v, 2);
    v[V0] ^= low;
    v[V0 + 1] ^= high;
  }
  return [squeeze(v, V2, 0xee), squeeze(v, V1, 0xdd)];
}
