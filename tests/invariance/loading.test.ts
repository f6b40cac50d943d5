import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { REPOSITORY } from "../cli/scratch-project.js";

/** Every script that a fresh process compiles in order to import `specifier`, by `import` or by `require`. */
function scriptsLoadedBy(specifier: string): string[] {
  const program = `import { Session } from "node:inspector";
    const [session, urls] = [new Session(), []];
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => urls.push(params.url));
    session.post("Debugger.enable");
    await import(${JSON.stringify(specifier)});
    console.log(JSON.stringify(urls));`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", program], { cwd: REPOSITORY });
  return JSON.parse(output.toString()) as string[];
}

const UNWANTED = /\/dist\/src\/(cli|report|runtime)\/|\/node_modules\/(@dagrejs|@babel\/code-frame)\//;

it("loading the plugin loads neither the command, the reports, the graph layout nor the runtime", () => {
  const scripts = scriptsLoadedBy("eslint-plugin-lock-discipline");
  expect(scripts).toContainEqual(expect.stringContaining("/dist/rules/require-unlock.js"));
  expect(scripts.filter((url) => UNWANTED.test(url))).toEqual([]);
});

it("the same probe sees the graph layout when it is loaded", () => {
  const scripts = scriptsLoadedBy("./dist/src/report/graph/layout.js").filter((url) => UNWANTED.test(url));
  expect(scripts).toContainEqual(expect.stringContaining("@dagrejs"));
});

it("the plugin loads the compiler through require, because an import keeps a second copy of it", () => {
  const scripts = scriptsLoadedBy("eslint-plugin-lock-discipline").filter((url) => /\/dist\/(src|rules)\//.test(url));
  const importers = scripts.filter((url) => readFileSync(new URL(url), "utf8").includes('from "typescript"'));
  expect(scripts).toContainEqual(expect.stringContaining("/dist/src/typescript.cjs"));
  expect(importers).toEqual([]);
});
