import { ThreadMutex } from "../../../src/runtime/index.js";

export interface Job {
  does: "count blocking" | "count async" | "keep";
  buffer: SharedArrayBuffer;
  /** The count, and how many threads have yet to start. */
  cells: Int32Array;
  increments: number;
}

async function run({ does, buffer, cells, increments }: Job): Promise<void> {
  const mutex = new ThreadMutex(buffer);
  if (does === "keep") return void mutex.lockSync();
  // All start together, or the first could finish before the last has loaded.
  Atomics.sub(cells, 1, 1);
  for (let left; (left = Atomics.load(cells, 1)) > 0;) Atomics.wait(cells, 1, left, 1);
  const add = () => (cells[0] = (cells[0] ?? 0) + 1);
  for (let done = 0; done < increments; done++) {
    if (does === "count blocking") mutex.withLockSync(add);
    else await mutex.withLock(add);
  }
}

addEventListener("message", ({ data }: MessageEvent<Job>) => {
  run(data).then(() => {
    postMessage("done");
  }, reportError);
});
