import { breathe } from "../base/time.js";
import { onlyOne, sound, StrictMessage, within } from "./strict-message.js";

/** What each holder adds to each counted cell. */
export type Noise =
  | { kind: "laplace"; numerator: number; denominator: number }
  | { kind: "gaussian"; variance: number; delta: number };

export interface Cost {
  epsilon: number;
  delta: number;
}

/** Reads the plan's oneof. */
export function readNoise(plan: StrictMessage): Noise {
  return onlyOne<Noise>(
    [
      plan.message(9, (m) => ({
        kind: "laplace",
        numerator: m.number(1),
        denominator: m.number(2),
      })),
      plan.message(10, (m) => ({ kind: "gaussian", variance: m.number(1), delta: m.double(2) })),
    ],
    "noise",
  );
}

/** `moved` is how many cells a change of items can move, each by one. */
export function checkNoise(noise: Noise, moved: number, holders: number): void {
  if (noise.kind === "laplace") {
    const { numerator, denominator } = noise;
    sound(numerator <= 2 ** 32 && within(denominator, 1, 2 ** 40), "noise");
    sound(3 * (65 + holders) * denominator <= 2 ** 20 * numerator, "noise");
  } else {
    const { variance, delta } = noise;
    sound(delta >= 1e-100 && delta < 1 && variance >= 4, "noise");
    sound(moved * variance <= 2 ** 36 && 144 * holders * variance <= 2 ** 38, "noise");
  }
}

/**
 * The least epsilon whose delta is small enough. The sum s of the noise in the moved cells has the
 * privacy loss `loss(s) = (s + moved / 2) / variance`, and for x from 0 to `1 / variance`
 *
 *     delta(loss(s) - x) = delta(loss(s)) + tail(s) * (1 - exp(-x))
 *     tail(s)            = sum over u >= s of P(u) * exp(loss(s) - loss(u))
 *
 * So one walk down from the largest s that matters finds it, and adds only positive terms.
 */
async function gaussianEpsilon(variance: number, delta: number, moved: number): Promise<number> {
  const spread = 2 * moved * variance;
  const scale = 1 / Math.sqrt(Math.PI * spread);
  const fall = -Math.expm1(-1 / variance);
  // The margin covers rounding, and the terms above the first.
  let room = delta * (1 - 1e-8);
  let tail = 0;
  for (let s = Math.ceil(Math.sqrt(spread * (40 - Math.log(delta)))); s > -moved / 2; s--) {
    tail += scale * Math.exp((-s * s) / spread);
    const step = tail * fall;
    if (step > room) return (s + moved / 2) / variance + Math.log1p(-room / tail);
    room -= step;
    tail -= step;
    if (s % 8192 === 0) await breathe();
  }
  return 0;
}

/** Counts the noise of one holder, as the others may add none. */
export async function costOf(noise: Noise, moved: number): Promise<Cost> {
  return noise.kind === "laplace"
    ? { epsilon: (moved * noise.numerator) / noise.denominator, delta: 0 }
    : { epsilon: await gaussianEpsilon(noise.variance, noise.delta, moved), delta: noise.delta };
}
