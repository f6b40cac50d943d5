import PQueue from "p-queue";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs, hangsAt, nothing, outcomesAround } from "./load.js";

const check = checkerFor('import PQueue from "p-queue";');

it("reports nesting only where a bound is in sight", () => {
  check(`
    const OPTIONS = { concurrency: 2 };
    const two = new PQueue({ ...OPTIONS, autoStart: true }), open = new PQueue({ interval: 5 });
    export const a = () => two.add(() => two.addAll([work])); // error: no-nested-permit
    export const b = () => open.add(() => open.add(work));
    export const c = (given: PQueue) => given.add(() => given.add(work));
  `);
});

it("reports onIdle in a task at any concurrency, and not onEmpty", () => {
  const message = check(`
    const queue = new PQueue();
    export const idle = () => queue.add(() => queue.onIdle()); // error: no-double-lock
    export const empty = () => queue.add(() => queue.onEmpty());
  `);
  expect(message).toContain("Waits for every slot of `queue` to be free");
});

it("really hangs at its concurrency", async () => {
  const outcomes = await outcomesAround(3, () => {
    const queue = new PQueue({ concurrency: 3 });
    return [(task) => queue.add(task), () => queue.add(nothing)];
  });
  expect(outcomes).toEqual(hangsAt(3));
});

it("really has no bound by default, and still waits for its own task in onIdle", async () => {
  const queue = new PQueue();
  await queue.add(() => queue.add(() => queue.onEmpty()));
  expect(await hangs(queue.add(() => queue.onIdle()))).toBe(true);
});

it("reads the concurrency of the queues in a table", () => {
  check(`
    const lanes = new Map<string, PQueue>();
    function laneOf(name: string) {
      let lane = lanes.get(name);
      if (!lane) {
        lane = new PQueue({ concurrency: 1 });
        lanes.set(name, lane);
      }
      return lane;
    }
    export const stuck = (name: string) => laneOf(name).add(() => laneOf(name).add(work)); // error: no-double-lock
  `);
});

it("takes a job that a section adds to a queue as meant for the background", () => {
  check(`
    import { Mutex } from "async-mutex";
    const mutex = new Mutex(), queue = new PQueue({ concurrency: 2 });
    export const save = () =>
      mutex.runExclusive(async () => {
        queue.add(work);
        work(); // error: no-escape-from-lock
      });
  `);
});
