// The proof that every cell is a bit. With h_j(t) the sum of w_c / (t - c) over the ones of wire j,
//
//     q = Z * (sum of alpha_j * (h_j + s_j)^2) - (sum of alpha_j * (h_j + s_j))
//
// Both sums start as if every h_j were zero, and each wire that has a one then adds its part.
import { breathe } from "../base/time.js";
import { WIRES } from "../plan/plan.js";
import { addMultiple, inverses, reduce } from "./field.js";

export const REPEATS = 5;

/** What depends only on the length of a wire, M. */
function tables(length: number) {
  const inverse = inverses(2 * length);
  const inverseFactorial = new Int32Array(length).fill(1);
  // Z at the nodes M to 2M, which is t! / (t - M)!.
  const vanishing = new Int32Array(length + 1).fill(1);
  for (let i = 1; i < length; i++) {
    inverseFactorial[i] = reduce(inverseFactorial[i - 1] * inverse[i]);
  }
  for (let i = 1; i <= length; i++) vanishing[0] = reduce(vanishing[0] * i);
  for (let i = 1; i <= length; i++) {
    vanishing[i] = reduce(reduce(vanishing[i - 1] * (length + i)) * inverse[i]);
  }
  const weight = inverseFactorial.map((value, node) => {
    const above = length - 1 - node;
    return reduce((above % 2 ? -value : value) * inverseFactorial[above]);
  });
  return { inverse, vanishing, weight };
}

/**
 * The wires that have ones, and then empty ones, up to as many as any items could touch. The number
 * of ones is the same for all items, so the amount of work is too.
 */
function busyWires(cells: Uint8Array, length: number): { wire: number; nodes: Int32Array }[] {
  const nodes = new Int32Array(cells.length + 1);
  const wires = [];
  let ones = 0;
  for (let wire = 0; wire < WIRES; wire++) {
    const first = ones;
    for (let node = 0; node < length; node++) {
      nodes[ones] = node;
      ones += cells[wire * length + node];
    }
    wires.push({ wire, nodes: nodes.subarray(first, ones) });
  }
  const busy = wires.filter((each) => each.nodes.length > 0);
  const idle = wires.filter((each) => each.nodes.length === 0);
  return [...busy, ...idle].slice(0, ones);
}

/** The two sums of one repeat, at the nodes M to 2M. */
class Sums {
  private readonly alphas: Int32Array;
  private readonly blinders: Int32Array;
  private readonly linear: Int32Array;
  private readonly squares: Int32Array;

  constructor(alphas: Int32Array, blinders: Int32Array, nodes: number) {
    this.alphas = alphas;
    this.blinders = blinders;
    let linear = 0;
    let squares = 0;
    for (let wire = 0; wire < WIRES; wire++) {
      const term = reduce(alphas[wire] * blinders[wire]);
      linear = reduce(linear + term);
      squares = reduce(squares + term * blinders[wire]);
    }
    this.linear = new Int32Array(nodes).fill(linear);
    this.squares = new Int32Array(nodes).fill(squares);
  }

  addWire(wire: number, h: Int32Array): void {
    const { linear, squares } = this;
    const alpha = this.alphas[wire];
    const twiceBlinder = 2 * this.blinders[wire];
    for (let i = 0; i < h.length; i++) {
      const term = reduce(alpha * h[i]);
      linear[i] = reduce(linear[i] + term);
      squares[i] = reduce(squares[i] + term * (h[i] + twiceBlinder));
    }
  }

  /** Writes q, and wipes the sums. */
  finish(vanishing: Int32Array, q: Int32Array): void {
    const { linear, squares } = this;
    for (let i = 0; i < vanishing.length; i++) q[i] = reduce(vanishing[i] * squares[i] - linear[i]);
    linear.fill(0);
    squares.fill(0);
  }
}

/** The values q(M) to q(2M), one repeat after another, as are the blinders and the alphas. */
export async function prove(
  cells: Uint8Array,
  blinders: Int32Array,
  alphas: Int32Array,
): Promise<Int32Array> {
  const length = cells.length / WIRES;
  const { inverse, vanishing, weight } = tables(length);
  await breathe();
  const repeats = Array.from({ length: REPEATS }, (_, repeat) => {
    const start = repeat * WIRES;
    return new Sums(alphas.subarray(start), blinders.subarray(start), length + 1);
  });

  const h = new Int32Array(length + 1);
  for (const { wire, nodes } of busyWires(cells, length)) {
    for (const node of nodes) {
      addMultiple(h, inverse.subarray(length - node), weight[node]);
      await breathe();
    }
    for (const sums of repeats) sums.addWire(wire, h);
    h.fill(0);
    nodes.fill(0);
    await breathe();
  }

  const proof = new Int32Array(REPEATS * (length + 1));
  repeats.forEach((sums, repeat) => sums.finish(vanishing, proof.subarray(repeat * (length + 1))));
  return proof;
}
