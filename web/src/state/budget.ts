// Epsilons and deltas are added up, which is sound even if the server picks each plan in turn.
import { fromUtf8, toUtf8 } from "../base/bytes.js";
import { HushtallyError, refuseUnless } from "../base/errors.js";
import { Cost } from "../plan/noise.js";
import { ClientStorage } from "./storage.js";

const KEY = "budget";
const HEADER = "hushtally-web-budget 1";
const ACCOUNT = new RegExp(`^${HEADER}\nspent-epsilon (\\d\\S*)\nspent-delta (\\d\\S*)\n$`);
/** So that rounding does not refuse the last of ten charges of a tenth. */
const SLACK = 1 + 1e-12;

function parse(account: Uint8Array | undefined): Cost {
  if (account === undefined) return { epsilon: 0, delta: 0 };
  const match = ACCOUNT.exec(fromUtf8(account));
  const spent = { epsilon: Number(match?.[1]), delta: Number(match?.[2]) };
  if (Number.isFinite(spent.epsilon + spent.delta)) return spent;
  // A fresh start would spend the budget twice.
  throw new HushtallyError("failed", "the budget's account is damaged, or is not this package's");
}

/** The account after one more charge. */
function charged(account: Uint8Array | undefined, budget: Cost | undefined, cost: Cost) {
  if (!budget) {
    if (account === undefined) return undefined;
    throw new HushtallyError("invalid", "this storage has a budget's account: give `budget`");
  }
  const spent = parse(account);
  const epsilon = spent.epsilon + cost.epsilon;
  const delta = spent.delta + cost.delta;
  refuseUnless(
    epsilon <= budget.epsilon * SLACK,
    `epsilon ${cost.epsilon} is over the budget, of which ${spent.epsilon} is spent`,
  );
  refuseUnless(
    delta <= budget.delta * SLACK,
    `delta ${cost.delta} is over budgetDelta, of which ${spent.delta} is spent`,
  );
  return toUtf8(`${HEADER}\nspent-epsilon ${epsilon}\nspent-delta ${delta}\n`);
}

/** Only spares needless work: another tab may spend before this one charges. */
export async function checkBudget(storage: ClientStorage, budget: Cost | undefined, cost: Cost) {
  charged(await storage.get(KEY), budget, cost);
}

/** Checks and charges in one step. Nothing undoes it. */
export function charge(storage: ClientStorage, budget: Cost | undefined, cost: Cost) {
  return storage.update(KEY, (account) => charged(account, budget, cost));
}
