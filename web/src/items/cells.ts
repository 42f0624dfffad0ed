import { breathe, inSlot } from "../base/time.js";
import { Plan, WIRES } from "../plan/plan.js";
import { bucketsOf } from "./buckets.js";
import { Dictionary } from "./dictionary.js";
import { Member, pick, Picks } from "./pick.js";
import { Prepared } from "./prepare.js";

/** Where there is no item, or its cell is set already, the row's spare cell stands in. */
async function setCells(plan: Plan, members: Member[], dictionary?: Dictionary) {
  const { rows, width } = plan.encoding;
  const cells = new Uint8Array(WIRES * plan.wireLength);
  for (let i = 0; i < plan.maxItems; i++) {
    const buckets = i < members.length ? bucketsOf(plan, members[i], dictionary) : undefined;
    for (let row = 0; row < rows; row++) {
      const start = row * (width + plan.maxItems);
      cells[start + (buckets && !cells[start + buckets[row]] ? buckets[row] : width + i)] = 1;
    }
    await breathe();
  }
  return cells;
}

function sum(cells: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < cells.length; i++) total += cells[i];
  return total;
}

function hasRightSums({ encoding, maxItems }: Plan, cells: Uint8Array): boolean {
  const stride = encoding.width + maxItems;
  for (let row = 0; row < encoding.rows; row++) {
    if (sum(cells.subarray(row * stride, (row + 1) * stride)) !== maxItems) return false;
  }
  return sum(cells.subarray(encoding.rows * stride)) === 0;
}

/** The vector of bits. Row sums are opened without noise, so a wrong one must never be sent. */
export async function cellsOf(plan: Plan, members: Member[], dictionary?: Dictionary) {
  const cells = await setCells(plan, members, dictionary);
  return hasRightSums(plan, cells) ? cells : setCells(plan, []);
}

/** It follows from the plan alone, and has room for the most and the longest items. */
export function slotMilliseconds(plan: Plan): number {
  return 50 + plan.maxItems * (0.5 + plan.encoding.rows / 200);
}

/** All the work whose length depends on both the items and the plan, in a slot that hides it. */
export function encodeInSlot(
  plan: Plan,
  prepared: Prepared,
  dictionary?: Dictionary,
): Promise<{ picks: Picks; cells: Uint8Array }> {
  return inSlot(slotMilliseconds(plan), async () => {
    const picks = pick(prepared, plan.domain, plan.maxItems);
    return { picks, cells: await cellsOf(plan, picks.members, dictionary) };
  });
}
