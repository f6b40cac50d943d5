import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { parseTags } from "../../src/models/tag-syntax.js";
import { bundle, root } from "./bundle.js";
import { packStandalone, tsc } from "./standalone.js";

const project = mkdtempSync(join(tmpdir(), "lock-discipline-user-"));
const installed = join(project, "node_modules/lock-discipline");
let packages: string[];

beforeAll(() => {
  writeFileSync(join(project, "package.json"), "{}");
  execFileSync("npm", ["install", "--offline", "--no-audit", "--no-fund", packStandalone(project)], { cwd: project });
  packages = readdirSync(join(project, "node_modules")).filter((name) => !name.startsWith("."));
  // The plugin's manifest over the same files and none of its dependencies: its runtime must need nothing else.
  const plugin = join(project, "node_modules/eslint-plugin-lock-discipline");
  cpSync(join(installed, "dist"), join(plugin, "dist"), { recursive: true });
  copyFileSync(join(root, "package.json"), join(plugin, "package.json"));
});
afterAll(() => {
  rmSync(project, { recursive: true });
});

function runCommonJs(code: string, nodeFlags: string[] = []): string {
  const args = [...nodeFlags, "--input-type=commonjs", "-e", code];
  return execFileSync(process.execPath, args, {
    cwd: project,
    encoding: "utf8",
    env: { ...process.env, FORCE_COLOR: undefined },
  }).trim();
}

describe.each(["lock-discipline", "eslint-plugin-lock-discipline/runtime"])("%s, once installed", (name) => {
  const bothWays = `(async () => {
    const [required, imported] = [require("${name}"), await import("${name}")];
    const log = [];
    await Promise.all([
      required.synchronized("key", () => new Promise((resolve) => setTimeout(resolve)).then(() => log.push(1))),
      imported.synchronized("key", () => log.push(2)),
    ]);
    console.log(log.join(), required.LockError === imported.LockError);
  })();`;

  it("shares its locks between import and require", () => {
    expect(runCommonJs(bothWays)).toBe("1,2 true");
  });

  it("shares its locks between import and require in a bundle", () => {
    const stdin = { contents: bothWays, resolveDir: project };
    expect(runCommonJs(bundle("", { stdin, alias: {}, platform: "browser", format: "iife" }))).toBe("1,2 true");
  });

  it("diagnoses an imported lock from the required Node entry", () => {
    const output = runCommonJs(`require("${name}/node").enableDiagnostics();
      import("${name}").then(({ Mutex }) => {
        const mutex = new Mutex();
        return mutex.withLock(() => mutex.lock());
      }).catch((error) => console.log(error.code));`);
    expect(output).toBe("ERR_LOCK_REENTRY");
  });

  it("works where require cannot load an ES module", () => {
    const output = runCommonJs(
      `const mutex = new (require("${name}/node").ReentrantMutex)();
      require("${name}").allOf(mutex).withLock(() => mutex.withLock(() => console.log("inside")));`,
      ["--no-experimental-require-module"],
    );
    expect(output).toBe("inside");
  });

  it("has types for both module systems under a plain ES2022 target", () => {
    const code = `import { Guarded } from "${name}";
      import { ReentrantMutex } from "${name}/node";
      export async function length(): Promise<number> {
        using outer = await new ReentrantMutex().lock();
        await using box = new Guarded("text");
        using guard = await box.lock();
        // @ts-expect-error The value keeps its type.
        guard.value = 1;
        return guard.value.length;
      }`;
    const files = ["user.mts", "user.cts"];
    for (const file of files) writeFileSync(join(project, file), code);
    const flags = ["--strict", "--noEmit", "--target", "es2022", "--module", "node16", "--skipDefaultLibCheck"];
    const result = spawnSync(process.execPath, [tsc, ...flags, ...files], { cwd: project, encoding: "utf8" });
    expect(result).toMatchObject({ stdout: "", status: 0 });
  });
});

describe("the package lock-discipline", () => {
  it("installs nothing else, and holds nothing of the linter", () => {
    expect(packages).toEqual(["lock-discipline"]);
    expect(readdirSync(join(installed, "dist/src"))).toEqual(["runtime"]);
  });

  it.each(["dist/src/runtime", "dist/runtime-cjs"])("keeps every lock tag, well formed, in the types of %s", (dist) => {
    const tagsUnder = (folder: string) =>
      readdirSync(folder, { recursive: true, encoding: "utf8" })
        .filter((file) => file.endsWith(".ts"))
        .flatMap((file) => readFileSync(join(folder, file), "utf8").match(/\/\*\*[^]*?\*\//g) ?? [])
        .flatMap((comment) => parseTags(comment).map((tag) => tag.name))
        .toSorted();
    const shipped = tagsUnder(join(installed, dist));
    expect(new Set(shipped)).toEqual(new Set(["lockMethod", "lockType", "lockWhen"]));
    expect(shipped).toEqual(tagsUnder(join(root, "src/runtime")));
  });
});
