/** A timer beyond this would fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Runs `work` with a signal that aborts when the time is up, or when `outer` aborts. */
export async function withDeadline<T>(
  milliseconds: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const follow = () => controller.abort(outer?.reason);
  const expire = () => controller.abort(new DOMException("the time is up", "TimeoutError"));
  const timer = setTimeout(expire, Math.min(milliseconds, MAX_TIMER_MS));
  outer?.addEventListener("abort", follow);
  if (outer?.aborted) follow();
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener("abort", follow);
  }
}
