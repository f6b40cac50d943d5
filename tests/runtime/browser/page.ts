// What runs on the page. Each scenario gives what it saw, and `../browser.ts` says what that should be.
import { allOf, Condition, Guarded, LockError, Mutex, ThreadMutex } from "../../../src/runtime/index.js";
import type { Job } from "./worker.js";

async function inWorker(job: Job): Promise<void> {
  const worker = new Worker("/worker.js", { type: "module" });
  try {
    await new Promise((resolve, reject) => {
      worker.onmessage = resolve;
      worker.onerror = ({ message }) => {
        reject(new Error(`The worker failed: ${message}`));
      };
      worker.postMessage(job);
    });
  } finally {
    worker.terminate();
  }
}

function codeOf(action: () => unknown): unknown {
  try {
    return action();
  } catch (error) {
    return error instanceof LockError ? error.code : String(error);
  }
}

export const scenarios = {
  async order() {
    const [a, b, log] = [new Mutex(), new Mutex(), [] as string[]];
    const task = async (name: string, ...locks: Mutex[]) => {
      using _guard = await allOf(...locks).lock();
      log.push(`${name} in`);
      await new Promise((resolve) => setTimeout(resolve));
      log.push(`${name} out`);
    };
    await Promise.all([task("ab", a, b), task("ba", b, a)]);
    return log;
  },

  async givingUp() {
    const mutex = new Mutex();
    const guard = await mutex.lock();
    const timed = await mutex.tryLockFor(1);
    const aborted = await mutex.lock({ signal: AbortSignal.timeout(1) }).catch((error: unknown) => error);
    guard.unlock();
    return [timed, (aborted as Error).name, mutex.isLocked];
  },

  async condition() {
    const [box, filled] = [new Guarded(""), new Condition()];
    using guard = await box.lock();
    void box.lock().then((other) => {
      other.value = "filled";
      filled.notifyOne();
      other.unlock();
    });
    await filled.wait(guard, () => guard.value !== "");
    return guard.value;
  },

  async count() {
    const mutex = new ThreadMutex();
    const cells = new Int32Array(new SharedArrayBuffer(8));
    const jobs = ["count blocking", "count blocking", "count async"] as const;
    const increments = 250_000;
    cells[1] = jobs.length;
    const countHere = async () => {
      while (Atomics.load(cells, 1) > 0) await new Promise((resolve) => setTimeout(resolve));
      for (let done = 0; done < increments; done++) await mutex.withLock(() => (cells[0] = (cells[0] ?? 0) + 1));
    };
    await Promise.all([
      countHere(),
      ...jobs.map((does) => inWorker({ does, buffer: mutex.buffer, cells, increments })),
    ]);
    return cells[0];
  },

  async deadHolder() {
    const mutex = new ThreadMutex();
    await inWorker({ does: "keep", buffer: mutex.buffer, cells: new Int32Array(), increments: 0 });
    return (await mutex.tryLockFor(5)) ? "granted" : "gave up";
  },

  blocking: () => codeOf(() => new ThreadMutex().lockSync()),

  construction: () => codeOf(() => new ThreadMutex()),
};
