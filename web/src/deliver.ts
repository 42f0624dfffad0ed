import { concat } from "./base/bytes.js";
import { ErrorCode } from "./base/errors.js";
import { encode } from "./base/protobuf.js";
import { call, errorCodeOf } from "./net/server.js";
import { hasExpired, hasHolder } from "./plan/plan.js";
import { Session } from "./session.js";
import { forget, Kept, keptReports } from "./state/kept.js";
import { ClientStorage } from "./state/storage.js";

export interface Undelivered {
  code: ErrorCode;
  message: string;
  /** Whether the report is still in the storage. */
  kept: boolean;
}

/** After these answers, sending the report again is of no use. */
const FINAL = ["aborted", "not_found", "already_exists", "invalid_argument"];

/** Sends a report that is charged for, and drops it once the answer is final. Nothing if stored. */
export async function deliver(
  { server, storage }: Session,
  { name, address, bytes }: Omit<Kept, "plan">,
): Promise<Undelivered | undefined> {
  const reply = await call(server, "Submit", concat([bytes, encode({ 6: server.token })]));
  const failure = reply instanceof Uint8Array ? undefined : reply;
  // Another server may not know a batch that the report's own still takes.
  const stranger = failure?.code === "not_found" && address !== server.address;
  const settled = !failure || (FINAL.includes(failure.code) && !stranger);
  if (storage && settled) await forget(storage, name);
  if (!failure) return undefined;
  const code = failure.code === "not_found" ? "late" : errorCodeOf(failure);
  return { code, message: failure.message, kept: storage !== undefined && !settled };
}

/**
 * Sends the kept reports that belong to this server, until one gets no answer. Two tabs may send
 * the same report at once: the bytes are the same, and count once.
 */
export async function deliverKept(session: Session, storage: ClientStorage) {
  const { address, holders } = session.settings;
  const undelivered: Undelivered[] = [];
  let stored = 0;
  for await (const kept of keptReports(storage)) {
    // Another collection's server must not get a report: it might be this one's holder.
    const ours =
      kept.address === address ||
      (holders.length > 0 && holders.every((pin) => hasHolder(kept.plan, pin)));
    if (hasExpired(kept.plan)) {
      await forget(storage, kept.name);
      if (ours) undelivered.push({ code: "late", message: "its batch has expired", kept: false });
    } else if (ours) {
      const problem = await deliver(session, kept);
      if (problem?.code === "failed") return { stored, undelivered, unanswered: problem };
      if (problem) undelivered.push(problem);
      else stored++;
    }
  }
  return { stored, undelivered };
}
