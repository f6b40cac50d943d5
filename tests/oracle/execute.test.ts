import { describe, expect, it } from "vitest";
import { compare, labelOf } from "./compare.js";
import { verdictOn } from "./verdict.js";

const LOCKS = `const a = new Mutex();
const b = new Mutex();
const gate = new Mutex();
const plain = new AwaitLock();
const own = new GuardMutex();
/** @guardedBy plain */
let count = 0;`;

const task = (...lines: string[]) => routine("export async function task(wanted: boolean)", ...lines);
const routine = (head: string, ...lines: string[]) =>
  [`${head} {`, ...lines.map((line) => `  ${line}`), "}"].join("\n");
const nest = (...locks: string[]) =>
  routine(
    `export async function ${locks.join("_")}()`,
    ...locks.map((lock) => `await ${lock}.runExclusive(async () => {`),
    ...locks.map(() => "});"),
  );

/** The locks come last, so that line numbers count from the first function. */
const run = (...routines: string[]) => verdictOn([...routines, LOCKS].join("\n"));

async function faultsIn(...routines: string[]) {
  const verdict = await run(...routines);
  if (!verdict) throw new Error("The program is outside the subset.");
  return verdict.faults;
}

/** Faults as "kind lock lines", with a question mark on those that need no report. */
async function found(...routines: string[]): Promise<string[]> {
  const faults = await faultsIn(...routines);
  // A re-entry is listed once for each way that the run goes on after it.
  const all = faults.map(({ kind, lock, lines, required }) => `${kind} ${lock} ${lines.join()}${required ? "" : "?"}`);
  return [...new Set(all)].sort();
}

const BEGIN = routine("async function begin()", "await plain.acquireAsync();");
const END = routine("function end()", "plain.release();");
const SKIPS_RELEASE = task(
  "while (more()) {",
  "const release1 = await a.acquire();",
  "if (choose()) continue;",
  "release1();",
  "}",
);

describe("the executor", () => {
  it("runs each sequence of choices once", async () => {
    // Two values of the parameter, times two branches, times success and failure.
    expect((await run(task("if (choose()) log(1);", "await work();")))?.runs).toBe(8);
  });

  it("finds a leak when work rejects, and none when only a log call is in between", async () => {
    const around = (line: string) => found(task("const release1 = await a.acquire();", line, "release1();"));
    expect(await around("await work();")).toEqual(["leak a 2"]);
    expect(await around("log(1);")).toEqual([]);
  });

  it("lets an async-mutex releaser be called twice, but not a guard's unlock", async () => {
    expect(await found(task("const release1 = await a.acquire();", "release1();", "release1();"))).toEqual([]);
    expect(await found(task("const guard1 = await own.lock();", "guard1.unlock();", "guard1.unlock();"))).toEqual([
      "unmatched own 4",
    ]);
  });

  it("disposes of a guard on every way out, also after an unlock", async () => {
    expect(await found(task("using guard1 = await own.lock();", "await work();", "guard1.unlock();"))).toEqual([]);
  });

  it("gives a parameter one value for a whole run", async () => {
    const testing = (test: string) =>
      found(task(`if (${test}) await plain.acquireAsync();`, `if (${test}) plain.release();`));
    expect(await testing("wanted")).toEqual([]);
    expect(await testing("choose()")).toEqual(["leak plain 2", "unmatched plain 3"]);
  });

  it("lets a try-lock and a timed acquire fail", async () => {
    expect(await found(task("if (plain.tryAcquire()) log(1);", "plain.release();"))).toEqual(["unmatched plain 3"]);
    const timed = task("try {", "await plain.acquireAsync({ timeout: 50 });", "} finally {", "plain.release();", "}");
    expect(await found(timed)).toEqual(["unmatched plain 5"]);
  });

  it("requires a run's first fault and allows the later ones", async () => {
    expect(await found(task("count++;", "plain.release();"))).toEqual(["unguarded plain 2", "unmatched plain 3?"]);
  });

  it("judges a helper through its callers", async () => {
    const helper = routine("function bump()", "count++;");
    expect(await found(helper, task("await plain.acquireAsync();", "bump();", "plain.release();"))).toEqual([]);
    expect(await found(helper, task("bump();"))).toEqual(["unguarded plain 2,5"]);
  });

  it("blames the caller of a pair, and allows a report on a half that has no other", async () => {
    expect(await found(BEGIN, END, task("await begin();", "end();"))).toEqual([]);
    expect(await found(BEGIN, END, task("await begin();", "if (wanted) end();"))).toEqual(["leak plain 2,8"]);
    expect(await found(BEGIN, task("await begin();", "plain.release();"))).toEqual(["leak plain 2?"]);
  });

  it("places a re-entry in the outer section, not in the callee", async () => {
    const callee = routine("async function inner()", "await a.runExclusive(work);");
    expect(await found(callee, task("await a.runExclusive(async () => {", "await inner();", "});"))).toEqual([
      "reentry a 5,6",
    ]);
  });

  it("finds both sections of a cycle, and all three of a ring", async () => {
    expect(await found(nest("a", "b"), nest("b", "a"))).toEqual(["cycle a 2,3", "cycle b 8,9"]);
    expect(await found(nest("a", "b"), nest("b", "gate"), nest("gate", "a"))).toHaveLength(3);
  });

  it("finds no cycle under a common outer lock, but one when only one side has it", async () => {
    expect(await found(nest("gate", "a", "b"), nest("gate", "b", "a"))).toEqual([]);
    expect(await found(nest("gate", "a", "b"), nest("b", "a"))).toHaveLength(2);
  });

  it("adds no edge for a try-lock", async () => {
    const forwards = routine(
      "export async function forwards()",
      "using guard1 = await own.lock();",
      "await a.runExclusive(work);",
    );
    const backwards = (take: string) => task("await a.runExclusive(async () => {", `using guard2 = ${take};`, "});");
    expect(await found(forwards, backwards("own.tryLock()"))).toEqual([]);
    expect(await found(forwards, backwards("await own.lock()"))).toHaveLength(2);
  });

  it.each([
    ["an uncalled helper", [END, task("log(1);")]],
    [
      "an exported half of a pair",
      [BEGIN, END, task("await begin();", "end();"), `export ${BEGIN.replace("begin", "open")}`],
    ],
    ["a call of an undefined releaser", [task("let release1;", "release1();")]],
    ["too many runs", [task(...Array<string>(12).fill("choose();"))]],
  ])("gives no verdict on a program with %s", async (_, routines) => {
    expect(await run(...routines)).toBeUndefined();
  });
});

describe("the comparison", () => {
  async function labels(source: string, ...reports: [rule: string, line: number][]) {
    const said = reports.map(([rule, line]) => ({ rule, line, message: "" }));
    return compare(await faultsIn(source), said).map(labelOf);
  }

  it("tells a miss, a false alarm and a misplaced report apart", async () => {
    const leak = task("await a.acquire();", "log(1);");
    expect(await labels(leak, ["require-unlock", 2])).toEqual([]);
    expect(await labels(leak, ["no-double-lock", 2])).toEqual(["miss: require-unlock", "false alarm: no-double-lock"]);
    expect(await labels(leak, ["require-unlock", 3])).toEqual([
      "missed line: require-unlock",
      "wrong line: require-unlock",
    ]);
  });

  it("takes the report of a leak for the re-entry that the leak causes", async () => {
    expect(await found(SKIPS_RELEASE)).toEqual(["leak a 3", "reentry a 3"]);
    expect(await labels(SKIPS_RELEASE, ["require-unlock", 3])).toEqual([]);
  });

  it("does not take it for a re-entry that would remain once the leak is mended", async () => {
    const both = task(
      "const release1 = await a.acquire();",
      "await work();",
      "await a.runExclusive(work);",
      "release1();",
    );
    expect(await labels(both, ["require-unlock", 2])).toEqual(["miss: no-double-lock"]);
  });
});
