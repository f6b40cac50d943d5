// Times lock-and-unlock beside other libraries, and exits with 1 if Mutex misses its targets.
// Usage: npm run bench:runtime -- [rounds]
import { once } from "node:events";
import { cpus } from "node:os";
import { Worker } from "node:worker_threads";
import { bundle } from "./bundle.js";

const ROUNDS = Number(process.argv[2] ?? 21);
if (!Number.isInteger(ROUNDS) || ROUNDS < 1) throw new Error("rounds must be a positive integer");
const OPERATIONS = 40_000;
const LOADS = [1, 100, 20_000];

/** `cycle` takes the lock, counts, and releases, in the library's cheapest form. */
const contenders = [
  {
    name: "Mutex",
    setup: `import { Mutex } from "eslint-plugin-lock-discipline/runtime"; const lock = new Mutex();`,
    cycle: `const guard = await lock.lock(); count++; guard.unlock();`,
  },
  {
    name: "async-mutex",
    setup: `import { Mutex } from "async-mutex"; const lock = new Mutex();`,
    cycle: `const release = await lock.acquire(); count++; release();`,
  },
  {
    name: "await-lock",
    setup: `import AwaitLock from "await-lock"; const lock = new AwaitLock();`,
    cycle: `await lock.acquireAsync(); count++; lock.release();`,
  },
  {
    name: "async-sema",
    setup: `import { Sema } from "async-sema"; const lock = new Sema(1);`,
    cycle: `await lock.acquire(); count++; lock.release();`,
  },
  {
    name: "@rocicorp/lock",
    setup: `import { Lock } from "@rocicorp/lock"; const lock = new Lock();`,
    cycle: `const release = await lock.lock(); count++; release();`,
  },
  {
    name: "async-lock",
    setup: `import AsyncLock from "async-lock"; const lock = new AsyncLock({ maxPending: Infinity });`,
    cycle: `await lock.acquire("key", async () => { count++; });`,
  },
  { name: "bare await", setup: "", cycle: `await null; count++;` },
];

// A thread each, so that no contender inherits another's garbage or optimised code. Only one runs at a time.
const runs = contenders.map(({ name, setup, cycle }) => {
  const code = `${setup}
    import { parentPort } from "node:worker_threads";
    let count = 0;
    async function task(cycles) { for (let i = 0; i < cycles; i++) { ${cycle} } }
    parentPort.on("message", async (tasks) => {
      count = 0;
      const start = performance.now();
      await Promise.all(Array.from({ length: tasks }, () => task(${String(OPERATIONS)} / tasks)));
      const ms = performance.now() - start;
      if (count !== ${String(OPERATIONS)}) throw new Error("Cycles were lost");
      parentPort.postMessage((ms * 1e6) / count);
    });`;
  return {
    name,
    worker: new Worker(bundle(code, { format: "cjs" }), { eval: true }),
    samples: LOADS.map((): number[] => []),
  };
});

// A run is slower just after one that left much garbage, so nobody may keep the same neighbours.
let seed = 1;
function shuffled<T>(items: T[]): T[] {
  const ranked = items.map((item) => ({ item, rank: (seed = (seed * 48_271) % 2_147_483_647) }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

for (const [index, tasks] of LOADS.entries()) {
  // The rounds below zero warm up.
  for (let round = -3; round < ROUNDS; round++) {
    for (const { worker, samples } of shuffled(runs)) {
      worker.postMessage(tasks);
      const [nanoseconds] = (await once(worker, "message")) as [number];
      if (round >= 0) samples[index]?.push(nanoseconds);
    }
  }
}
await Promise.all(runs.map(({ worker }) => worker.terminate()));

const results = runs.map(({ name, samples }) => {
  const medians = samples.map((times) => times.toSorted((a, b) => a - b)[times.length >> 1] ?? NaN);
  return { name, figures: [...medians, medians.reduce((a, b) => a * b) ** (1 / medians.length)] };
});
const peers = results.slice(1, -1);
const ratios = (results[0]?.figures ?? []).map(
  (own, column) => own / Math.min(...peers.map(({ figures }) => figures[column] ?? NaN)),
);

console.log(`Node ${process.version}, ${String(cpus().length)} cores of ${cpus()[0]?.model ?? "an unknown processor"}`);
console.log(`Nanoseconds a cycle, median of ${String(ROUNDS)} shuffled rounds of ${String(OPERATIONS)} cycles\n`);
const row = (cells: string[]) => {
  console.log(`| ${cells.join(" | ")} |`);
};
row(["Tasks", ...LOADS.map(String), "Geometric mean"]);
row(["---", ...ratios.map(() => "--:")]);
for (const { name, figures } of results) row([name, ...figures.map((figure) => figure.toFixed(0))]);
row(["Mutex / best other library", ...ratios.map((ratio) => ratio.toFixed(2))]);

if (!ratios.every((ratio, column) => ratio < (column < LOADS.length ? 2 : 1))) {
  console.error("Mutex must be fastest on the geometric mean, and within twice the best on each load.");
  process.exitCode = 1;
}
