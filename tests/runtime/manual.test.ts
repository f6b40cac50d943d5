// Every `ts` block of the manual is a whole program, and its `// prints` comments are its output, in order.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import * as core from "../../src/runtime/index.js";
import * as node from "../../src/runtime/node.js";
import { entries, root } from "./bundle.js";
import { runProgram } from "./child-process.js";

const read = (path: string) => readFileSync(join(root, path), "utf8");

const examples = readdirSync(join(root, "docs"))
  .filter((page) => /^runtime.*\.md$/.test(page))
  .flatMap((page) => {
    const text = read(`docs/${page}`);
    return [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map(({ 1: code = "", index }) => {
      const heading = [...text.slice(0, index).matchAll(/^#+ (.*)/gm)].at(-1)?.[1];
      return [`${page}, ${String(heading)}`, code] as const;
    });
  });

describe("the runtime's manual", () => {
  it.each(examples)("prints what it says in %s", (_place, code) => {
    const promised = [...code.matchAll(/\/\/ prints (.*)/g)].map((match) => match[1]);
    expect(runProgram(code).split("\n")).toEqual(promised);
  });

  it("has examples that compile under strict", () => {
    const files = new Map(examples.map(([, code], index) => [`${root}docs/example-${String(index)}.ts`, code]));
    const options: ts.CompilerOptions = {
      strict: true,
      skipLibCheck: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ES2022,
      lib: ["lib.es2023.d.ts"],
      types: ["node"],
      paths: Object.fromEntries(Object.entries(entries).map(([name, file]) => [name, [file]])),
    };
    const host = ts.createCompilerHost(options);
    host.readFile = (file) => files.get(file) ?? ts.sys.readFile(file);
    const problems = ts.getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host));
    expect(files.size).toBeGreaterThan(0);
    expect(ts.formatDiagnostics(problems, host)).toBe("");
  });

  it("lists every export and error code in its reference", () => {
    const codes = read("src/runtime/errors.ts").match(/ERR_LOCK_\w+/g) ?? [];
    const words = new Set(read("docs/runtime.md").match(/\w+/g));
    expect([...Object.keys(core), ...Object.keys(node), ...codes].filter((name) => !words.has(name))).toEqual([]);
  });
});
