import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "./support.js";

const { costOf } = await load("plan/noise");

/** The sum of docs/collection-protocol.md, as it is written there. */
function deltaAt(epsilon, v, moved) {
  const spread = 2 * moved * v;
  let sum = 0;
  for (let s = Math.floor(epsilon * v - moved / 2) + 1; s < 0 || s * s < 400 * spread; s++) {
    const chance = Math.exp((-s * s) / spread) / Math.sqrt(Math.PI * spread);
    sum -= chance * Math.expm1(epsilon - (s + moved / 2) / v);
  }
  return sum;
}

test("a Gaussian's epsilon is enough for its delta, and hardly more", async () => {
  for (const moved of [2, 32, 4096, 400_000]) {
    for (const variance of [4, 29, 446, 100_000]) {
      for (const delta of [0.5, 1e-5, 1e-12, 1e-100]) {
        const { epsilon } = await costOf({ kind: "gaussian", variance, delta }, moved);
        const setting = `${epsilon} for ${[moved, variance, delta]}`;
        assert.ok(epsilon >= 0 && deltaAt(epsilon, variance, moved) <= delta, setting);
        assert.ok(epsilon === 0 || deltaAt(epsilon * (1 - 1e-6), variance, moved) > delta, setting);
      }
    }
  }
});
