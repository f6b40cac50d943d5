import { expect, it } from "vitest";
import { branches, GENERATORS } from "../benchmark/growth.js";
import { lint } from "../harness/lint.js";

it.each(Object.entries(GENERATORS))("finds the bug at the far end of %s", (_, generate) => {
  const { files, bug } = generate(100);
  expect(lint(files)).toContainEqual(expect.objectContaining(bug));
});

it("finds the leak in a function that tests 1,500 of its inputs", () => {
  expect(lint(branches(1500).files).map(({ rule }) => rule)).toEqual(["require-unlock"]);
});

it("skips a function that has to remember hundreds of conditions at once, and says so", () => {
  const tests = Array.from({ length: 600 }, (_, at) => `if (flags[${at}]) total++;`).join("\n");
  const code = `import { Mutex } from "async-mutex";
    const mutex = new Mutex();
    export async function count(flags: boolean[]) {
      let total = 0;
      const release = await mutex.acquire();
      ${tests}
      ${tests}
      release();
      return total;
    }`;
  expect(lint(code).map(({ rule, severity }) => [rule, severity])).toEqual([["no-skipped-code", 1]]);
});
