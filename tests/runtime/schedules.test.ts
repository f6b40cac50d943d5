import { getEventListeners } from "node:events";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import {
  allOf,
  Condition,
  Guarded,
  KeyedMutex,
  type Lockable,
  Mutex,
  RwLock,
  Semaphore,
} from "../../src/runtime/index.js";
import { ReentrantMutex } from "../../src/runtime/node.js";
import { isFree, settle } from "./scheduling.js";

/** A way to lock, and how much it uses of each resource. A resource has room for `FULL`. */
interface Choice {
  lock: Lockable;
  uses: Record<string, number>;
}
const FULL = 60;

function only(lock: Lockable, amount = FULL): Choice[] {
  return [{ lock, uses: { only: amount } }];
}

function readAndWrite(): Choice[] {
  const { read, write } = new RwLock();
  return [...only(read, 1), ...only(write)];
}

function keys(): Choice[] {
  const keyed = new KeyedMutex<string>();
  return ["a", "b"].map((key) => ({ lock: keyed.for(key), uses: { [key]: FULL } }));
}

function sets(): Choice[] {
  const singles: Choice[] = [...readAndWrite(), ...keys(), { lock: new Semaphore(2), uses: { permits: FULL / 2 } }];
  const pairs = singles.flatMap((a) =>
    singles.map((b) => {
      const uses = { ...a.uses };
      for (const [name, amount] of Object.entries(b.uses)) uses[name] = Math.max(uses[name] ?? 0, amount);
      return { lock: allOf(a.lock, b.lock), uses };
    }),
  );
  return [...singles, ...pairs];
}

const step = fc.record({
  action: fc.constantFrom("plain", "lock", "lock", "timed", "abort", "finish", "finish", "throw", "tick"),
  pick: fc.nat(100),
  /** How many microtasks pass before the next step, so that steps land between a grant and its delivery. */
  turns: fc.constantFrom(0, 0, 1, 2, 3, 20),
});
type Step = typeof step extends fc.Arbitrary<infer S> ? S : never;
const schedule = fc.array(step, { maxLength: FULL - 1, size: "max" });

/** Plays a schedule, checks exclusion and that everything ends, and gives the tasks in order of entry. */
async function play(choices: Choice[], steps: Step[]): Promise<{ id: number; choice: Choice }[]> {
  const used = new Map<string, number>();
  const controllers: AbortController[] = [];
  const inside: ((error?: Error) => void)[] = [];
  const entered: { id: number; choice: Choice }[] = [];
  const unexpected: unknown[] = [];
  const planned = new Error("planned");
  let running = 0;
  let peak = 0;

  function use(choice: Choice, sign: number): void {
    for (const [name, amount] of Object.entries(choice.uses)) used.set(name, (used.get(name) ?? 0) + sign * amount);
    peak = Math.max(peak, ...used.values());
  }

  async function task(choice: Choice, how: "plain" | "lock" | "timed", ms: number): Promise<void> {
    const controller = new AbortController();
    const id = controllers.push(controller);
    const section = async () => {
      entered.push({ id, choice });
      use(choice, 1);
      const error = await new Promise<Error | undefined>((resolve) => inside.push(resolve));
      use(choice, -1);
      if (error) throw error;
    };
    running++;
    try {
      if (how === "plain") {
        await choice.lock.withLock(section);
        return;
      }
      if (how === "lock") {
        await choice.lock.withLock(section, { signal: controller.signal });
        return;
      }
      using guard = await choice.lock.tryLockFor(ms, { signal: controller.signal });
      if (guard) await section();
    } catch (error) {
      if (error !== planned) unexpected.push(error);
    } finally {
      running--;
    }
  }

  for (const { action, pick, turns } of steps) {
    const choice = choices[pick % choices.length] as Choice;
    if (action === "plain" || action === "lock" || action === "timed") void task(choice, action, pick % 3);
    else if (action === "abort") controllers[pick % controllers.length]?.abort(planned);
    else if (action === "tick") vi.advanceTimersByTime(1);
    else inside.splice(pick % inside.length, 1)[0]?.(action === "throw" ? planned : undefined);
    for (let turn = 0; turn < turns; turn++) await Promise.resolve();
  }
  // No more time passes, so a task that is left has missed its wake-up.
  await settle();
  while (inside.length > 0) {
    inside.shift()?.();
    await settle();
  }

  expect(peak).toBeLessThanOrEqual(FULL);
  expect({ running, unexpected, timers: vi.getTimerCount() }).toEqual({ running: 0, unexpected: [], timers: 0 });
  expect(controllers.flatMap(({ signal }) => getEventListeners(signal, "abort"))).toEqual([]);
  expect(choices.filter(({ lock }) => !isFree(lock))).toEqual([]);
  return entered;
}

const seeded = { seed: 20_240_611, numRuns: 200 };

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => void vi.useRealTimers());

describe("under random acquires, aborts, timeouts and throws", () => {
  it("overlapping sets exclude, wake everyone and end free", async () => {
    await fc.assert(
      fc.asyncProperty(schedule, async (steps) => {
        await play(sets(), steps);
      }),
      seeded,
    );
  });

  it.each<[string, () => Choice[]]>([
    ["Mutex", () => only(new Mutex())],
    ["Semaphore", () => only(new Semaphore(3), FULL / 3)],
    ["RwLock", readAndWrite],
    ["KeyedMutex", keys],
    ["Guarded", () => only(new Guarded(0))],
    ["ReentrantMutex", () => only(new ReentrantMutex())],
  ])("%s excludes, serves in order, wakes everyone and ends free", async (_name, make) => {
    const property = fc.asyncProperty(schedule, async (steps) => {
      const entered = await play(make(), steps);
      for (const resource of ["only", "a", "b"]) {
        const ids = entered.filter(({ choice }) => resource in choice.uses).map(({ id }) => id);
        expect(ids).toEqual(ids.toSorted((a, b) => a - b));
      }
    });
    await fc.assert(property, seeded);
  });

  it("a Condition leaves no consumer asleep while an item waits", async () => {
    const property = fc.asyncProperty(schedule, async (steps) => {
      const [stock, filled] = [new Guarded(0), new Condition()];
      const controllers: AbortController[] = [];
      let [waiting, balance, unheld] = [0, 0, 0];
      async function consume(ms: number, signal: AbortSignal) {
        using guard = await stock.lock();
        waiting++;
        const ready = await filled.waitFor(guard, ms, () => guard.value > 0, { signal }).catch(() => false);
        waiting--;
        if (!guard.ownsLock) unheld++;
        if (ready) [guard.value, balance] = [guard.value - 1, balance - 1];
      }
      async function produce() {
        using guard = await stock.lock();
        [guard.value, balance] = [guard.value + 1, balance + 1];
        filled.notifyOne();
      }
      const tasks: Promise<void>[] = [];
      for (const { action, pick, turns } of steps) {
        if (action === "lock" || action === "timed") {
          const controller = new AbortController();
          controllers.push(controller);
          tasks.push(consume(action === "timed" ? 1 : Infinity, controller.signal));
        } else if (action === "abort") controllers[pick % controllers.length]?.abort();
        else if (action === "tick") vi.advanceTimersByTime(1);
        else tasks.push(produce());
        for (let turn = 0; turn < turns; turn++) await Promise.resolve();
      }
      await settle();
      expect(Math.min(waiting, balance)).toBe(0);
      for (const controller of controllers) controller.abort();
      await Promise.all(tasks);
      expect([await stock.withLock((items) => items), unheld, vi.getTimerCount()]).toEqual([balance, 0, 0]);
    });
    await fc.assert(property, seeded);
  });
});
