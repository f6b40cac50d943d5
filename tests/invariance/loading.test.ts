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

/** The same, with each bundle as the source files that went into it, which it names in comments. */
function modulesLoadedBy(specifier: string): string[] {
  return scriptsLoadedBy(specifier).flatMap((url) =>
    url.includes("/dist/src/")
      ? [url, ...(readFileSync(new URL(url), "utf8").match(/(?<=^\/\/ )\S+\.ts$/gm) ?? [])]
      : url,
  );
}

const UNWANTED = /(^|\/dist\/)src\/(cli|report|runtime)\/|\/node_modules\/(@dagrejs|@babel\/code-frame)\//;

it("loading the plugin loads neither the command, the reports, the graph layout nor the runtime", () => {
  const modules = modulesLoadedBy("eslint-plugin-lock-discipline");
  expect(modules).toContain("rules/require-unlock.ts");
  expect(modules.filter((name) => UNWANTED.test(name))).toEqual([]);
});

it("the same probe sees a report when it is loaded", () => {
  const modules = modulesLoadedBy("./sarif.js").filter((name) => UNWANTED.test(name));
  expect(modules).toContain("src/report/sarif.ts");
});

it("the plugin loads the compiler through require, because an import keeps a second copy of it", () => {
  const scripts = scriptsLoadedBy("eslint-plugin-lock-discipline");
  const own = scripts.filter((url) => url.includes("/dist/src/"));
  expect(scripts).toContainEqual(expect.stringContaining("/src/compiler.cjs"));
  expect(own.filter((url) => readFileSync(new URL(url), "utf8").includes('from "typescript"'))).toEqual([]);
});
