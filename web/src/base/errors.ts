/**
 * - `failed`: there was no answer, or another failure.
 * - `unsupported`: the cryptography or the storage that the call needs is missing.
 * - `invalid`: an option or an item is wrong. The server has heard nothing.
 * - `late`: the report came too late, or the last batch is no longer on offer.
 * - `refused`: the client refused the plan, or the server refused the client.
 * - `kept`: the report is not delivered yet. Call `flush`, and do not submit the items again.
 */
export type ErrorCode = "failed" | "unsupported" | "invalid" | "late" | "refused" | "kept";

interface Details {
  cause?: unknown;
  spent?: boolean;
}

const STATUSES = { failed: 1, unsupported: 1, invalid: 2, late: 3, refused: 4, kept: 5 } as const;

/** What `submit` and `flush` reject with. Its message never quotes an item. */
export class HushtallyError extends Error {
  override readonly name = "HushtallyError";
  readonly code: ErrorCode;
  /** The exit status of `hushtally submit` in the same case. */
  readonly status: 1 | 2 | 3 | 4 | 5;
  /** Whether a report may have left, so that submitting its items again would reveal more. */
  readonly spent: boolean;

  constructor(code: ErrorCode, message: string, details: Details = {}) {
    super(message, details);
    this.code = code;
    this.status = STATUSES[code];
    this.spent = details.spent ?? false;
  }
}

export function refuseUnless(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new HushtallyError("refused", `refused: ${reason}`);
}

export function asHushtallyError(error: unknown): HushtallyError {
  if (error instanceof HushtallyError) return error;
  const message = error instanceof Error ? error.message : String(error);
  return new HushtallyError("failed", message, { cause: error });
}
