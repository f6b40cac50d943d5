import ts from "typescript";
import { expect, it } from "vitest";
import { ownersIn } from "../../src/locks/trial/candidates.js";
import { namesOf } from "../../src/syntax/names.js";

function candidatesIn(code: string): string[] {
  const file = ts.createSourceFile("example.ts", code, ts.ScriptTarget.Latest, true);
  return ownersIn(file).flatMap(({ entries }) => entries.flatMap(namesOf));
}

it.each([
  ["a gate", `ready() { if (!this.gate) this.gate = new Deferred(); return this.gate.promise; }`],
  [
    "a table of requests that refuses a number twice",
    `ask(id: number) {
       if (this.pending.has(id)) throw new Error("twice");
       return new Promise((resolve) => this.pending.set(id, resolve));
     }`,
  ],
  [
    "a chain that runs only its own work",
    `async save(id: string) { await (this.tail = this.tail.then(() => this.write(id))); }`,
  ],
  [
    "an `acquire` that never says no",
    `acquireView() { if (!this.view) this.view = make(); return { view: this.view }; }`,
  ],
  [
    "a loop that retries its own work",
    `async send(data: Data) {
       if (this.sent > 9) this.sent = 0;
       for (let attempt = 0; ; attempt++) if ((await post(data)) || attempt > 3) break;
     }`,
  ],
])("does not try %s", (_, members) => {
  expect(candidatesIn(`class Service { ${members} }`)).toEqual([]);
});

it.each([
  [
    "waiters in a list that is copied",
    `go() { return new Promise((resolve) => { this.line = [...this.line, resolve]; if (this.line.length < 2) resolve(); }); }`,
  ],
  [
    "a chain that hands out a resolver",
    `go() { return new Promise((enter) => { this.tail = this.tail.then(() => new Promise((leave) => enter(leave))); }); }`,
  ],
  ["a job whose type is in another file", `go(job: Job) { return (this.tail = this.tail.then(() => start(job))); }`],
  [
    "a loop that asks a getter",
    `get isBusy() { return this.count > 0; }
     async go() { while (this.isBusy) await sleep(5); this.count++; }`,
  ],
])("tries %s", (_, members) => {
  expect(candidatesIn(`class Service { ${members} }`)).toEqual(["go"]);
});
