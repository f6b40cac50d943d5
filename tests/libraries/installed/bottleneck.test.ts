import Bottleneck from "bottleneck";
import { expect, it } from "vitest";
import { checkerFor } from "./checker.js";
import { hangs, hangsAt, nothing, outcomesAround } from "./load.js";

const check = checkerFor('import Bottleneck from "bottleneck";');

it("follows schedule, wrap and the keys of a Group", () => {
  check(`
    const one = new Bottleneck({ maxConcurrent: 1 }), paced = new Bottleneck({ minTime: 10 });
    const hosts = new Bottleneck.Group({ maxConcurrent: 1 });
    const wrapped = one.wrap(work);
    export const a = () => one.schedule({ priority: 1 }, () => wrapped()); // error: no-double-lock
    export const b = one.wrap(() => one.schedule(work)); // error: no-double-lock
    export const c = () => paced.schedule(() => paced.schedule(work));
    export const d = (host: string) => hosts.key(host).schedule(() => hosts.key(host).schedule(work)); // error: no-double-lock
    export const e = () => hosts.key("a").schedule(() => hosts.key("b").schedule(work));
    export class Client {
      readonly #limiter = new Bottleneck({ maxConcurrent: 2 });
      readonly get = this.#limiter.wrap(load);
      both() {
        return this.#limiter.schedule(() => this.get()); // error: no-nested-permit
      }
    }
  `);
});

it("really hangs at maxConcurrent, also through wrap", async () => {
  const outcomes = await outcomesAround(3, () => {
    const limiter = new Bottleneck({ maxConcurrent: 3 });
    return [(task) => limiter.schedule(task), limiter.wrap(nothing)];
  });
  expect(outcomes).toEqual(hangsAt(3));
});

it("really has a slot for each key, and no bound from minTime", async () => {
  const [hosts, paced] = [new Bottleneck.Group({ maxConcurrent: 1 }), new Bottleneck({ minTime: 1 })];
  await paced.schedule(() => paced.schedule(nothing));
  await hosts.key("a").schedule(() => hosts.key("b").schedule(nothing));
  expect(await hangs(hosts.key("a").schedule(() => hosts.key("a").schedule(nothing)))).toBe(true);
});
