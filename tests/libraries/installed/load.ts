import { setTimeout as sleep } from "node:timers/promises";

type Section = (task: () => Promise<unknown>) => PromiseLike<unknown>;

/**
 * Puts `callers` tasks in a section together, lets each wait for `inner`, and says how many of them get past it.
 * `settle` has to give an `inner` that is not kept waiting the time to finish.
 */
export async function finishing(
  callers: number,
  outer: Section,
  inner: () => PromiseLike<unknown>,
  settle = () => sleep(300),
) {
  let [inside, finished] = [0, 0];
  let [allIn, allOut] = [(): void => undefined, (): void => undefined];
  const together = new Promise<void>((resolve) => (allIn = resolve));
  const done = new Promise<void>((resolve) => (allOut = resolve));
  const task = async () => {
    if (++inside === callers) allIn();
    await together;
    await inner();
    if (++finished === callers) allOut();
  };
  for (let count = 0; count < callers; count++) outer(task).then(undefined, () => undefined);
  await together;
  await Promise.race([done, settle()]);
  return finished;
}

/** Whether one caller fewer than `capacity` all finish, and that many all hang. `make` gives a new lock each time. */
export async function outcomesAround(
  capacity: number,
  make: () => Promise<[Section, () => PromiseLike<unknown>]> | [Section, () => PromiseLike<unknown>],
) {
  const patiently = () => sleep(60_000, undefined, { ref: false });
  const below = capacity > 1 ? await finishing(capacity - 1, ...(await make()), patiently) : 0;
  return { finishedBelow: below, finishedAt: await finishing(capacity, ...(await make())) };
}

export const hangsAt = (capacity: number) => ({ finishedBelow: capacity - 1, finishedAt: 0 });

/** Whether a promise is still pending after a time in which any of these libraries would have settled it. */
export function hangs(promise: PromiseLike<unknown>): Promise<boolean> {
  const settled = () => false;
  return Promise.race([promise.then(settled, settled), sleep(300, true)]);
}

export const nothing = () => Promise.resolve();
