const SLICE_MS = 5;
const SPIN_MS = 3;

// There is one thread to share, however many calls are running.
let sliceStart = 0;

/** Long loops await this, so that the page can draw and take input. */
export async function breathe(): Promise<void> {
  if (performance.now() - sliceStart < SLICE_MS) return;
  // A timer would do, but a hidden tab gets only one a second.
  const { port1, port2 } = new MessageChannel();
  await new Promise<void>((resolve) => {
    port1.onmessage = () => {
      port1.close();
      sliceStart = performance.now();
      resolve();
    };
    port2.postMessage(0);
  });
}

/** Ends early if the signal aborts. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", wake);
  });
}

/**
 * Hides how long `work` takes, by returning at the end of a slot. Work that overruns is padded to a
 * whole number of slots, and so tells only that number.
 */
export async function inSlot<T>(milliseconds: number, work: () => Promise<T>): Promise<T> {
  const start = performance.now();
  try {
    return await work();
  } finally {
    const end = start + milliseconds * Math.floor(1 + (performance.now() - start) / milliseconds);
    // A timer waits for whole milliseconds, and so would pass on the work's odd fraction of one.
    const early = end - SPIN_MS - performance.now();
    if (early > 0) await sleep(early);
    while (performance.now() < end) continue;
  }
}
