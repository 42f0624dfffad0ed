import { ErrorCode, HushtallyError } from "../base/errors.js";
import { sleep } from "../base/time.js";
import { withDeadline } from "./deadline.js";
import { Failure, Method, post, Reply } from "./http.js";

export interface Server {
  /** A URL with no slash at its end. */
  address: string;
  token: string;
  /** Ends all calls. */
  signal: AbortSignal;
}

const ATTEMPT_MS = 60_000;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 15_000;

const TRANSIENT = ["unavailable", "deadline_exceeded", "resource_exhausted"];
const REFUSALS = [
  "already_exists",
  "invalid_argument",
  "permission_denied",
  "unauthenticated",
  "unimplemented",
];

/** The pauses grow, and are spread so that a crowd does not come back together. */
export function backOff(attempt: number, signal: AbortSignal): Promise<void> {
  const pause = Math.min(FIRST_PAUSE_MS * 2 ** attempt, LONGEST_PAUSE_MS);
  return sleep(pause * (0.5 + crypto.getRandomValues(new Uint8Array(1))[0] / 256), signal);
}

/** Repeats the same request until it has a lasting answer, or the signal aborts. */
export async function call(server: Server, method: Method, request: Uint8Array): Promise<Reply> {
  const { address, signal } = server;
  let last: Failure | undefined;
  for (let attempt = 0; !signal.aborted; attempt++) {
    const reply = await withDeadline(ATTEMPT_MS, signal, (s) => post(address, method, request, s));
    if (reply instanceof Uint8Array || !TRANSIENT.includes(reply.code)) return reply;
    // An attempt that was cut short says less than the one before it.
    if (!last || !signal.aborted) last = reply;
    await backOff(attempt, signal);
  }
  return last ?? { code: "unavailable", message: "stopped before the server answered" };
}

export function errorCodeOf({ code }: Failure): ErrorCode {
  if (code === "aborted") return "late";
  return REFUSALS.includes(code) ? "refused" : "failed";
}

/** For a failure before any report has left. */
export function errorOf(failure: Failure, server: Server): HushtallyError {
  return new HushtallyError(errorCodeOf(failure), failure.message, { cause: server.signal.reason });
}
