import path from "node:path";
import parser from "@typescript-eslint/parser";
import { ESLint } from "eslint";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import plugin from "../../src/index.js";
import { lint } from "../harness/lint.js";
import type { Files } from "../harness/project.js";
import { diskProject } from "../invariance/disk-project.js";
import { findingsOf, linesOf, reportsIn } from "../invariance/findings.js";
import { SAMPLE, SETUP } from "../invariance/sample.js";

/** One ESLint, and a function that lints a buffer with it. */
function session(files: Files, projectService: boolean) {
  const root = diskProject(files);
  const parserOptions = { projectService, tsconfigRootDir: root, disallowAutomaticSingleRunInference: true };
  const overrideConfig = { ...plugin.configs.all, files: ["**/*.ts"], languageOptions: { parser, parserOptions } };
  const eslint = new ESLint({ cwd: root, overrideConfigFile: true, overrideConfig });
  return async (file: string, text = files[file] ?? "") =>
    reportsIn(await eslint.lintText(text, { filePath: path.join(root, file) }), root);
}

/** Each changes what is found in a file other than the one it is made in. */
const EDITS = [
  ["removing a nesting", "backward.ts", "await first.runExclusive(() => 2)", "await Promise.resolve()"],
  ["moving the other side down", "backward.ts", "\n\n", "\n\n\n\n"],
  ["taking a lock out of a callee", "locks.ts", "await second.runExclusive(() => 1)", "await Promise.resolve()"],
  ["giving a request a deadline", "locks.ts", '"/rates"', '"/rates", { signal: AbortSignal.timeout(1) }'],
  [
    "changing a lock's type",
    "locks.ts",
    "second = new Mutex()",
    "second = { runExclusive: async (run: () => unknown) => run() }",
  ],
  ["removing an annotation", "account.ts", "@guardedBy gate", "In cents."],
] as const;

describe.each([true, false])("with projectService %s", (projectService) => {
  it.each(EDITS)(
    "%s changes the next findings in another file, and undoing it restores them",
    async (_, file, from, to) => {
      const lintBuffer = session(SAMPLE, projectService);
      const elsewhere = async () => {
        const reports = [];
        for (const other of Object.keys(SAMPLE)) if (other !== file) reports.push(...(await lintBuffer(other)));
        return findingsOf(reports);
      };
      const before = await elsewhere();

      const edited = SAMPLE[file].replace(from, to);
      await lintBuffer(file, edited);
      const after = await elsewhere();
      expect(after).not.toEqual(before);
      expect(after).toEqual(
        findingsOf(lint({ ...SAMPLE, [file]: edited }, SETUP).filter((report) => report.file !== file)),
      );

      await lintBuffer(file);
      expect(await elsewhere()).toEqual(before);
    },
  );

  it("after any run of edits, the findings are those of a fresh run", async () => {
    const lintBuffer = session(SAMPLE, projectService);
    const files: Files = { ...SAMPLE };
    for (const [, file, from, to] of fc.sample(fc.constantFrom(...EDITS), { seed: 6, numRuns: 12 })) {
      const text = files[file] ?? "";
      files[file] = text.includes(to) ? text.replace(to, from) : text.replace(from, to);
      const reports = await lintBuffer(file, files[file]);
      for (const other of Object.keys(files))
        if (other !== file) reports.push(...(await lintBuffer(other, files[other])));
      expect(findingsOf(reports)).toEqual(findingsOf(lint(files, SETUP)));
    }
  });

  it("half-typed code never makes the analysis fail, and leaves nothing behind", async () => {
    const lintBuffer = session(SAMPLE, projectService);
    const before = linesOf(await lintBuffer("forward.ts"));
    const text = SAMPLE["locks.ts"];
    for (let length = 0; length < text.length; length += 11) {
      const reports = [...(await lintBuffer("locks.ts", text.slice(0, length))), ...(await lintBuffer("forward.ts"))];
      expect(reports.filter(({ message }) => message.includes("the analysis failed"))).toEqual([]);
    }
    await lintBuffer("locks.ts");
    expect(linesOf(await lintBuffer("forward.ts"))).toEqual(before);
  });
});
