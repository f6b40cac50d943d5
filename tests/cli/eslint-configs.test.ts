import { describe, expect, it } from "vitest";
import plugin from "../../src/index.js";
import { CLEAN, command, type Files, findings, LEAK, scratchProject, tsconfig } from "./scratch-project.js";

// Node loads a scratch project's config itself, and cannot import the plugin's TypeScript source.
Object.assign(globalThis, { pluginUnderTest: plugin });

function configured(entries: string, files: Files): string {
  const config = `const plugin = globalThis.pluginUnderTest; // lock-discipline
const recommended = { ...plugin.configs.recommended, files: ["**/*.ts"] };
export default [${entries}];`;
  return scratchProject({ "tsconfig.json": tsconfig(), "eslint.config.js": config, ...files });
}

const HELD_ACROSS_AWAIT = `import { Mutex } from "async-mutex";
const mutex = new Mutex();
declare function write(): Promise<void>;
export const save = () => mutex.runExclusive(async () => { await write(); });
`;

describe("check and comments", () => {
  it("honours a disable comment, and counts it", async () => {
    const disabled = LEAK.replace("acquire();", "acquire(); // eslint-disable-line lock-discipline/require-unlock");
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      "a.ts": disabled,
      "b.ts": `/* eslint-disable */${LEAK}`,
    });
    expect((await command(root, ["check"])).stdout).toBe("Checked 2 files and 2 locks: no problems (2 suppressed).\n");
  });

  it("neither runs nor misses the other rules that comments name", async () => {
    const comments = `/* eslint no-debugger: error, react/jsx-key: error */ /* eslint-env node */ /* eslint semi: [ */
// eslint-disable-next-line @typescript-eslint/no-explicit-any, no-console
debugger;`;
    expect(await findings(scratchProject({ "tsconfig.json": tsconfig(), "a.ts": CLEAN + comments }))).toEqual([]);
  });

  it("takes no string, template or pattern for a comment", async () => {
    const decoys = 'export const all = ["/* eslint-disable */", `${1}/* eslint-disable */`, /[/* eslint-disable */]/];';
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      "a.tsx": `${decoys}<p>/* eslint-disable */</p>;${LEAK}`,
    });
    expect(await findings(root)).toEqual(["a.tsx:4 require-unlock"]);
  });

  it("reports a comment that misspells one of its own rules", async () => {
    const root = scratchProject({ "tsconfig.json": tsconfig(), "a.ts": "// eslint-disable-line lock-discipline/nope" });
    expect(await findings(root)).toEqual(["a.ts:1 nope"]);
  });
});

describe("check and the project's ESLint config", () => {
  it("takes severities and ignores from it, and runs none of its other rules", async () => {
    const root = configured(
      `recommended, { ignores: ["old/"] }, { rules: { "no-debugger": "error" } },
       { files: ["b.ts"], rules: { "lock-discipline/require-unlock": "off" } }`,
      { "a.ts": `${LEAK}debugger;`, "b.ts": LEAK, "old/c.ts": LEAK },
    );
    expect(await findings(root)).toEqual(["a.ts:4 require-unlock"]);
    expect(await findings(root, "--no-config-lookup")).toHaveLength(3);
    expect((await command(root, ["check", "old"])).stderr).toContain("the ESLint config ignores old");
  });

  it("takes a rule's options from it", async () => {
    const root = configured(
      `recommended, { files: ["a.ts"], rules: { "lock-discipline/no-await-in-lock": ["warn", { mode: "all" }] } }`,
      {
        "a.ts": HELD_ACROSS_AWAIT,
        "b.ts": HELD_ACROSS_AWAIT,
      },
    );
    expect(await findings(root)).toEqual(["a.ts:4 no-await-in-lock"]);
  });

  it("lets --strict raise what the project inherits, and not what it chose", async () => {
    const root = configured(`recommended, { files: ["b.ts"], rules: { "lock-discipline/no-await-in-lock": "off" } }`, {
      "a.ts": HELD_ACROSS_AWAIT,
      "b.ts": HELD_ACROSS_AWAIT,
    });
    expect(await findings(root, "--strict")).toEqual(["a.ts:4 no-await-in-lock"]);
  });

  it("checks the files that the config does not mention", async () => {
    const root = configured(`{ files: ["**/*.js"], rules: { semi: "error" } }`, { "a.ts": LEAK });
    expect(await findings(root)).toEqual(["a.ts:4 require-unlock"]);
  });

  it("keeps to the files that the config gives the rules, and counts the others", async () => {
    const root = configured(`{ ...recommended, files: ["src/**/*.ts"], ignores: ["src/old/**"] }`, {
      "src/a.ts": LEAK,
      "src/old/b.ts": LEAK,
      "tools/c.ts": LEAK,
    });
    expect(await findings(root)).toEqual(["src/a.ts:4 require-unlock"]);
    const { code, stdout } = await command(root, ["check", "tools"]);
    expect([code, stdout]).toEqual([0, expect.stringContaining("1 file for which the ESLint config turns on none")]);
  });

  it("checks a hidden folder only if the config gives it the rules, as ESLint does", async () => {
    const root = configured("recommended", { "a.ts": CLEAN, ".tools/b.ts": LEAK });
    expect(await findings(root)).toEqual([".tools/b.ts:4 require-unlock"]);
    expect((await command(root, ["--no-config-lookup"])).stdout).toContain("Left out 1 hidden file.");
  });

  it("runs only the rules that --rule names, whatever a comment says", async () => {
    const root = configured("recommended", {
      "a.ts": `/* eslint lock-discipline/require-unlock: error */${LEAK}`,
      "b.ts": `/* eslint lock-discipline/no-await-in-lock: [warn, { mode: all }] */${HELD_ACROSS_AWAIT}`,
    });
    expect(await findings(root, "--rule", "no-await-in-lock,lock-discipline/no-double-lock")).toEqual([
      "b.ts:4 no-await-in-lock",
    ]);
  });

  it("reads suppressions where ESLint writes them: in the working folder, or in a file that is named", async () => {
    const recorded = JSON.stringify({ "inner/a.ts": { "lock-discipline/require-unlock": { count: 1 } } });
    const files = { "inner/eslint.config.js": "export default [{}];", "inner/a.ts": LEAK };
    expect(await findings(configured("{}", { ...files, "eslint-suppressions.json": recorded }))).toEqual([]);
    const root = configured("{}", { ...files, "ci/known.json": recorded });
    expect(await findings(root)).toHaveLength(1);
    expect(await findings(root, "--suppressions-location", "ci/known.json")).toEqual([]);
  });

  it("follows a project that gives the plugin another name", async () => {
    const root = configured(
      `{ files: ["**/*.ts"], plugins: { locks: plugin }, rules: { "locks/require-unlock": "warn" } }`,
      {
        "a.ts": LEAK,
        "b.ts": `/* eslint-disable locks/require-unlock */${LEAK}`,
      },
    );
    expect(await findings(root)).toEqual(["a.ts:4 locks/require-unlock"]);
  });

  it("uses a package's own config, unless the outer one ignores the package", async () => {
    const root = configured(`{ ignores: ["vendor/"] }`, {
      "package/eslint.config.js": 'export default [{ ignores: ["a.ts"] }];',
      "package/a.ts": LEAK,
      "package/b.ts": LEAK,
      "vendor/eslint.config.js": "export default [{}];",
      "vendor/c.ts": LEAK,
    });
    expect(await findings(root)).toEqual(["package/b.ts:4 require-unlock"]);
  });

  it.each(["check", "graph"])("exits from %s with 2 on a wrong setting, and names it", async (name) => {
    const root = configured(`{ settings: { "lock-discipline": { lcoks: [] } } }`, { "a.ts": CLEAN });
    const { code, stderr } = await command(root, [name]);
    expect(code).toBe(2);
    expect(stderr).toContain("lcoks");
    expect(stderr).not.toContain("Occurred while linting");
  });

  it("knows the lock types that the settings describe", async () => {
    const methods = { enter: { does: "acquire" }, leave: { does: "release" } };
    const settings = JSON.stringify({ "lock-discipline": { locks: [{ types: ["Gate"], methods }] } });
    const root = configured(`{ settings: ${settings} }`, {
      "a.ts": `declare class Gate { enter(): Promise<void>; leave(): void }
const gate = new Gate();
export async function pass(skip: boolean) {
  await gate.enter();
  if (skip) return;
  gate.leave();
}`,
    });
    expect(await findings(root)).toEqual(["a.ts:4 require-unlock"]);
    expect(await findings(root, "--no-config-lookup")).toEqual([]);
  });

  it("exits with 2 when a config that mentions the plugin does not load", async () => {
    const { code, stderr } = await command(configured("missing", { "a.ts": CLEAN }), ["check"]);
    expect(code).toBe(2);
    expect(stderr).toContain("Cannot use eslint.config.js: missing is not defined");
  });

  it("warns once and goes on when another config does not load", async () => {
    const root = scratchProject({ "tsconfig.json": tsconfig(), "eslint.config.js": 'import "gone";', "a.ts": LEAK });
    const { code, stderr } = await command(root, ["check"]);
    expect(code).toBe(1);
    expect(stderr.match(/Cannot use eslint\.config\.js/g)).toHaveLength(1);
  });

  it("honours bulk suppressions until a file has one error more", async () => {
    const one = { "lock-discipline/require-unlock": { count: 1 } };
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      "eslint-suppressions.json": JSON.stringify({ "src/a.ts": one, "src/b.ts": one }),
      "src/a.ts": LEAK,
      "src/b.ts": LEAK + LEAK.slice(LEAK.indexOf("export")).replace("save", "load"),
    });
    expect(await findings(root)).toEqual(["src/b.ts:4 require-unlock", "src/b.ts:9 require-unlock"]);
  });
});
