import { assert, describe, expect, it } from "vitest";
import { LOCKS, nesting } from "../cli/scratch-project.js";
import { diskProject } from "../invariance/disk-project.js";
import { startEditor } from "./language-client.js";

const COUNTER = `import { Mutex } from "async-mutex";

export class Counter {
  readonly mutex = new Mutex();
  /** 😀 @guardedBy mutx */
  count = 0;

  add() {
    return this.mutex.runExclusive(() => ++this.count);
  }
}
`;

describe.each([true, false])("with projectService %s", (projectService) => {
  const setup = { config: "recommended", parserOptions: { projectService } };

  it("an editor shows a finding, applies its quick fix and sees it clear", async () => {
    const editor = await startEditor(diskProject({ "counter.ts": COUNTER }, setup));
    await editor.open("counter.ts");

    const diagnostics = await editor.diagnostics("counter.ts");
    expect(diagnostics).toMatchObject([{ source: "eslint", code: "lock-discipline/valid-annotations" }]);
    const [diagnostic] = diagnostics;
    assert(diagnostic);
    expect(editor.textOf("counter.ts", diagnostic.range)).toBe("@guardedBy mutx");

    const fix = (await editor.quickFixes("counter.ts", diagnostic)).find(({ title }) => title.includes("`mutex`"));
    assert(fix);
    await editor.apply(fix);
    expect(editor.textOf("counter.ts")).toBe(COUNTER.replace("mutx", "mutex"));
    expect(await editor.diagnostics("counter.ts")).toEqual([]);
  });

  it("an unsaved edit in one buffer brings a deadlock to another, and undoing it takes it away", async () => {
    const [agreeing, opposing] = [nesting("cache", "ledger"), nesting("ledger", "cache")];
    const files = { "locks.ts": LOCKS, "a.ts": agreeing, "b.ts": agreeing };
    const editor = await startEditor(diskProject(files, setup));
    await editor.open("a.ts");
    await editor.open("b.ts");
    const rulesAfterTyping = async (text: string) => {
      await editor.type("b.ts", text);
      await editor.diagnostics("b.ts");
      return (await editor.diagnostics("a.ts")).map(({ code }) => code);
    };

    expect(await rulesAfterTyping(agreeing)).toEqual([]);
    expect(await rulesAfterTyping(opposing)).toEqual(["lock-discipline/consistent-lock-order"]);
    expect(await rulesAfterTyping(agreeing)).toEqual([]);
  });
});
