import { requireCryptography } from "./base/curve.js";
import { HushtallyError } from "./base/errors.js";
import { deliverKept } from "./deliver.js";
import { FlushOptions, settle } from "./options.js";
import { inSession, needsStorage } from "./session.js";

/**
 * Sends the reports that `submit` could not deliver, which costs no privacy. Resolves to how many
 * the server has stored, and rejects if any is still kept or had to be dropped.
 */
export async function flush(options: FlushOptions): Promise<number> {
  const settings = settle(options);
  await requireCryptography();
  return inSession(settings, async (session) => {
    if (!session.storage) throw needsStorage("flush");
    const { stored, undelivered, unanswered } = await deliverKept(session, session.storage);
    const problem = unanswered ?? undelivered.find((each) => each.kept) ?? undelivered.at(0);
    if (!problem) return stored;
    const message = `a report is ${problem.kept ? "still kept" : "dropped"}: ${problem.message}`;
    const details = { spent: true, cause: session.server.signal.reason };
    throw new HushtallyError(unanswered ? "kept" : problem.code, message, details);
  });
}
