import { describe, expect, it } from "vitest";
import { ThreadMutex } from "../../src/runtime/index.js";
import { runProgram } from "./child-process.js";
import { hold, isFree, refusalOf, settle, thrownBy } from "./scheduling.js";

/** Runs `main` with `spawn(id)` at hand, and `worker` in each thread. Both see `mutex` and the shared `cells`. */
function runThreads(main: string, worker: string): string {
  return runProgram(`
    import { once } from "node:events";
    import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
    import { ThreadMutex } from "eslint-plugin-lock-discipline/runtime";
    const mutex = new ThreadMutex(workerData?.buffer);
    const cells = workerData?.cells ?? new Int32Array(new SharedArrayBuffer(8));
    const spawn = (id) => new Worker(new URL(import.meta.url), { workerData: { id, cells, buffer: mutex.buffer } });
    if (isMainThread) { ${main} } else { ${worker} }`);
}

describe("ThreadMutex", () => {
  it("loses none of a million increments by two blocking and two async threads", () => {
    const count = runThreads(
      `await Promise.all([0, 1, 2, 3].map((id) => once(spawn(id), "exit")));
      console.log(cells[0]);`,
      `Atomics.add(cells, 1, 1);
      while (Atomics.load(cells, 1) < 4) Atomics.wait(cells, 1, Atomics.load(cells, 1), 1);
      const add = () => { cells[0] = cells[0] + 1; };
      for (let i = 0; i < 250_000; i++) workerData.id < 2 ? mutex.withLockSync(add) : await mutex.withLock(add);`,
    );
    expect(count).toBe("1000000");
  });

  it("keeps the process alive for an async waiter", () => {
    const output = runThreads(
      `const worker = spawn();
      await once(worker, "message");
      worker.unref();
      void mutex.withLock(() => console.log("granted"));`,
      `using guard = mutex.lockSync();
      parentPort.postMessage("held");
      Atomics.wait(cells, 0, 0, 300);`,
    );
    expect(output).toBe("granted");
  });

  it("stays held when its holder dies, so timed waits give up and the process can exit", () => {
    const output = runThreads(
      `await once(spawn(), "exit");
      console.log(mutex.tryLock(), mutex.tryLockForSync(5), await mutex.tryLockFor(5));`,
      `mutex.lockSync();`,
    );
    expect(output).toBe("undefined undefined undefined");
  });

  it("wakes a blocked thread though an earlier async waiter gave up", () => {
    const output = runThreads(
      `const guard = mutex.lockSync();
      await mutex.tryLockFor(1);
      const worker = spawn();
      await once(worker, "message");
      setTimeout(() => guard.unlock(), 50);
      console.log(...(await once(worker, "message")));`,
      `parentPort.postMessage("waiting");
      parentPort.postMessage(mutex.withLockSync(() => "granted"));`,
    );
    expect(output).toBe("granted");
  });

  it("polls where Atomics.waitAsync is missing", () => {
    const output = runThreads(
      `delete Atomics.waitAsync;
      const guard = mutex.lockSync();
      setTimeout(() => guard.unlock(), 5);
      console.log(await mutex.withLock(() => "granted"));`,
      "",
    );
    expect(output).toBe("granted");
  });

  it("refuses to block on a lock that this thread holds", () => {
    const mutex = new ThreadMutex();
    using _guard = hold(mutex);
    expect(thrownBy(() => new ThreadMutex(mutex.buffer).lockSync())).toMatchObject({ code: "ERR_LOCK_REENTRY" });
    expect(mutex.tryLockForSync(60_000)).toBeUndefined();
  });

  it("blocks until a deadline at the latest", () => {
    const output = runThreads(
      `await once(spawn(), "exit");
      console.log(mutex.tryLockUntilSync(new Date(Date.now() + 5)));`,
      `if (!mutex.tryLockUntilSync(new Date(0))) throw new Error("A free lock was refused");`,
    );
    expect(output).toBe("undefined");
  });

  it("releases after a blocking section throws or turns out to be async", () => {
    const mutex = new ThreadMutex();
    expect(() => mutex.withLockSync(() => JSON.parse("{") as unknown)).toThrow(SyntaxError);
    expect(thrownBy(() => mutex.withLockSync(settle))).toMatchObject(refusalOf("section"));
    expect(isFree(mutex)).toBe(true);
  });

  it("refuses bad arguments by name", () => {
    for (const buffer of [new ArrayBuffer(4), new SharedArrayBuffer(3), null]) {
      expect(thrownBy(() => new ThreadMutex(buffer as never))).toMatchObject(refusalOf("buffer"));
    }
    expect(thrownBy(() => new ThreadMutex().tryLockForSync(NaN))).toMatchObject(refusalOf("ms"));
    expect(thrownBy(() => new ThreadMutex().tryLockUntilSync(new Date(NaN)))).toMatchObject(refusalOf("deadline"));
  });
});

it("knows its holder's thread when the buffer came in two messages", () => {
  const output = runThreads(
    "spawn();",
    `const twin = new ThreadMutex(structuredClone(mutex.buffer));
    using guard = mutex.lockSync();
    try { twin.lockSync(); } catch (error) { console.log(error.code, twin.tryLockForSync(1e9)); }`,
  );
  expect(output).toBe("ERR_LOCK_REENTRY undefined");
});
