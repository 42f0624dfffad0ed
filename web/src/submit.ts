import { requireCryptography } from "./base/curve.js";
import { asHushtallyError, HushtallyError } from "./base/errors.js";
import { findBatch } from "./batch.js";
import { deliver, deliverKept } from "./deliver.js";
import { encodeInSlot } from "./items/cells.js";
import { Item, prepare } from "./items/prepare.js";
import { settle, SubmitOptions, validIf } from "./options.js";
import { Offer } from "./plan/offer.js";
import { drawSecrets, makeReport, Report } from "./report/report.js";
import { inSession, needsStorage, Session } from "./session.js";
import { charge, checkBudget } from "./state/budget.js";
import { keep, nameOf } from "./state/kept.js";

/** The counts depend on the items, and have no noise: they are for the user's eyes only. */
export interface Receipt {
  /** What the report cost. */
  epsilon: number;
  delta: number;
  /** How many different items it counts for. */
  picked: number;
  /** How many items the domain cannot hold. */
  outside: number;
  /** How many different items were left out at random, as the plan allows no more. */
  surplus: number;
}

const SPENT = "Submitting its items again would spend again.";

/** Reports that are waiting go first, and no more pile up behind a server that does not answer. */
async function catchUp(session: Session): Promise<void> {
  const { settings, storage } = session;
  if (!storage) {
    if (settings.budget) throw needsStorage("a budget");
    return;
  }
  const { unanswered } = await deliverKept(session, storage);
  if (unanswered) {
    const message = `an earlier report is still kept, so none was made: ${unanswered.message}`;
    throw new HushtallyError("failed", message, { cause: session.server.signal.reason });
  }
  await checkBudget(storage, settings.budget, { epsilon: 0, delta: 0 });
}

async function chargeAndSend(session: Session, offer: Offer, report: Report): Promise<void> {
  const { server, settings, storage } = session;
  if (server.signal.aborted) {
    const cause: unknown = server.signal.reason;
    throw new HushtallyError("failed", "stopped before the report was sent", { cause });
  }
  if (storage) {
    // In this order, as another tab may send the report as soon as it is kept.
    await charge(storage, settings.budget, offer.cost);
    await keep(storage, server.address, offer.planBytes, report).catch((cause: unknown) => {
      const message = `the report may not be kept: ${asHushtallyError(cause).message}. ${SPENT}`;
      throw new HushtallyError("failed", message, { cause, spent: true });
    });
  }
  const { address } = server;
  const problem = await deliver(session, { name: nameOf(report), address, bytes: report.bytes });
  if (!problem) return;
  const advice = problem.kept
    ? "The report is kept: flush sends it, so do not submit its items again."
    : `The report has left. ${SPENT}`;
  const details = { spent: true, cause: server.signal.reason };
  const code = problem.kept ? "kept" : problem.code;
  throw new HushtallyError(code, `${problem.message}. ${advice}`, details);
}

/**
 * Sends one report to a collection, and resolves once the server has stored it. An empty list is a
 * report of no item, which the server cannot tell from any other. Rejects with a HushtallyError.
 */
export async function submit(
  items: Item | readonly Item[],
  options: SubmitOptions,
): Promise<Receipt> {
  const settings = settle(options);
  validIf(settings.holders.length > 0, "`holders` must have the key of a holder that you trust");
  await requireCryptography();
  // Before the timeout starts, or a server that stalls could read off how long this took.
  const prepared = await prepare(items);
  return inSession(settings, async (session) => {
    await catchUp(session);
    const { offer, dictionary } = await findBatch(session);
    const { picks, cells } = await encodeInSlot(offer.plan, prepared, dictionary);
    const report = await makeReport(offer, cells, await drawSecrets());
    await chargeAndSend(session, offer, report);
    const { members, outside, surplus } = picks;
    return { ...offer.cost, picked: members.length, outside, surplus };
  });
}
