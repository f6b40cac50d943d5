import fc from "fast-check";
import { format } from "prettier";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { lint } from "../harness/lint.js";
import type { Files } from "../harness/project.js";
import { verify } from "../harness/verify.js";
import { mapFiles, SAMPLE, SETUP } from "./sample.js";

const WORD = /[\p{L}$_][\p{L}\d$_]*/gu;

/** Each finding with the number of words before it, which neither names nor layout change. */
function findingsByWord(files: Files): string[] {
  return lint(files, SETUP)
    .map(({ file, line, column, rule, messageId }) => {
      const lines = (files[file] ?? "").split("\n");
      const before = [...lines.slice(0, line - 1), lines[line - 1]?.slice(0, column - 1)].join("\n");
      return `${file} word ${before.match(WORD)?.length} ${rule} ${messageId}`;
    })
    .sort();
}

const expected = findingsByWord(SAMPLE);

describe("the findings survive", () => {
  const names = `first second download flush forward again refresh backward Account gate balance owner visits busy store
    withdraw amount backUp hurry later double seen forget alone own once wake reset client deposit close`.split(/\s+/);
  const misleading = "lock unlock acquire mutex semaphore guard sleep wait tryLock constructor_ größe 残高 $ _".split(
    " ",
  );

  it("renaming, also to names that suggest something else", () => {
    const pool = [...names, ...misleading];
    const property = fc.property(fc.shuffledSubarray(pool, { minLength: pool.length }), (shuffled) => {
      const renamed = mapFiles(SAMPLE, (text) =>
        text.replace(WORD, (word, at: number) => {
          // As a member, `release` is the library's.
          if (word === "release" && text[at - 1] !== ".") return "carryOn";
          return shuffled[names.indexOf(word)] ?? word;
        }),
      );
      expect(findingsByWord(renamed), renamed["account.ts"]).toEqual(expected);
    });
    fc.assert(property, { seed: 2, numRuns: 12, endOnFailure: true });
  });

  it("renaming the lock's class where it is imported", () => {
    const aliased = mapFiles(SAMPLE, (text) =>
      text.replace("{ Mutex", "{ Mutex as Door").replaceAll("w Mutex", "w Door"),
    );
    const byLine = (files: Files) => lint(files, SETUP).map(({ file, line, message }) => [file, line, message]);
    expect(byLine(aliased)).toEqual(byLine(SAMPLE));
  });

  it.each([
    { printWidth: 20, semi: false, singleQuote: true },
    { printWidth: 400, arrowParens: "avoid", useTabs: true },
  ] as const)("reformatting with %j", async (options) => {
    const files: Files = {};
    for (const [name, text] of Object.entries(SAMPLE)) files[name] = await format(text, { ...options, filepath: name });
    expect(findingsByWord(files)).toEqual(expected);
  });

  it("any space or comment after a bracket, a dot or a comma", () => {
    const fillers = fc.infiniteStream(fc.constantFrom("", " ", "\n", "\n\n\t", " /* 1 */ ", " // 2\n"));
    const property = fc.property(fillers, (stream) => {
      const spaced = mapFiles(SAMPLE, (text) =>
        text.replace(/"[^"]*"|\/[/*].*|[({.,]/g, (match) =>
          match.length > 1 ? match : match + String(stream.next().value),
        ),
      );
      expect(findingsByWord(spaced)).toEqual(expected);
    });
    fc.assert(property, { seed: 3, numRuns: 8, endOnFailure: true });
  });

  it("reprinting by the compiler", () => {
    const print = (text: string) =>
      ts.createPrinter().printFile(ts.createSourceFile("a.ts", text, ts.ScriptTarget.Latest));
    expect(findingsByWord(mapFiles(SAMPLE, print))).toEqual(expected);
  });
});

describe("when a step is inline, in a helper, or in a helper in another file", () => {
  const shared = `import { Mutex } from "async-mutex";
export const a = new Mutex(), b = new Mutex();
export const state = new (class {
  readonly mutex = new Mutex();
  /** @guardedBy mutex */
  count = 0;
})();
export declare function work(): Promise<void>;
`;
  const imports = `import { a, b, state, work } from "./shared.js";\n`;

  /** `STEP` stands for the step. */
  const cases: [behaviour: string, step: string, body: string][] = [
    [
      "a re-entry is found",
      "await a.runExclusive(() => 1);",
      `await a.runExclusive(async () => {
        STEP // error: no-double-lock
      });`,
    ],
    [
      "an order cycle is found",
      "await b.runExclusive(() => 1);",
      `await a.runExclusive(async () => {
        STEP // error: consistent-lock-order
      });
      await b.runExclusive(() => a.runExclusive(() => 2)); // error: consistent-lock-order`,
    ],
    [
      "a leak on rejection is found",
      "await work();",
      `const release = await a.acquire(); // error: require-unlock
      STEP
      release();`,
    ],
    [
      "a request with no time limit under a lock is found",
      `await fetch("/stock");`,
      `await a.runExclusive(async () => {
        STEP // error: no-await-in-lock
      });`,
    ],
    [
      "a second release is found",
      "a.release();",
      `await a.acquire();
      a.release();
      STEP // error: no-unmatched-unlock`,
    ],
    [
      "an acquire that a return leaves held is found",
      "await a.acquire();",
      `STEP // error: require-unlock
      if (Math.random() > 0.5) return;
      a.release();`,
    ],
    [
      "an acquire before a try is accepted",
      "await a.acquire();",
      "STEP try { await work(); } finally { a.release(); }",
    ],
    ["a release in finally is accepted", "a.release();", "await a.acquire(); try { await work(); } finally { STEP }"],
    ["a consistent order is accepted", "await b.runExclusive(() => 1);", "await a.runExclusive(async () => { STEP });"],
  ];

  function layouts(step: string, body: string, contract = ""): Files[] {
    const waits = step.startsWith("await");
    const helper = `${waits ? "async " : ""}function step() { ${step} }\n`;
    const main = (text: string) => `export async function main() {\n${body.replace("STEP", text)}\n}\n`;
    const caller = main(waits ? "await step();" : "step();");
    return [
      { "main.ts": imports + main(step) },
      { "main.ts": imports + helper + caller },
      {
        "main.ts": `${imports}import { step } from "./step.js";\n${caller}`,
        "step.ts": `${imports}${contract}export ${helper}`,
      },
    ].map((files) => ({ ...files, "shared.ts": shared }));
  }

  const setup = { compilerOptions: SETUP.compilerOptions };

  it.each(cases)("%s", (_, step, body) => {
    for (const files of layouts(step, body)) verify(files, setup);
  });

  // Anyone can call an exported function, so it states what it needs.
  const contract = "/** @requiresLock state.mutex */\n";

  it("a guarded write is accepted", () => {
    const body = "await state.mutex.runExclusive(() => { STEP });";
    for (const files of layouts("state.count++;", body, contract)) verify(files, setup);
  });

  it("an unguarded write is found", () => {
    for (const files of layouts("state.count++;", "STEP // error: no-unguarded-access", contract)) verify(files, setup);
  });
});
