import { setImmediate as nextTurn } from "node:timers/promises";

/** Whether a promise is still pending once every queued microtask has run. These locks grant without timers. */
export async function waits(promise: PromiseLike<unknown>) {
  const settled = () => false;
  return Promise.race([promise.then(settled, settled), nextTurn(true)]);
}

/** Work that never ends, so that a section that waits for it keeps its lock. */
export const endless = () => new Promise<never>(() => undefined);
