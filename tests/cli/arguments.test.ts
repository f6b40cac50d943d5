import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { parseArguments } from "../../src/cli/arguments.js";
import { ESLINT, requireToolchain } from "../../src/cli/toolchain.js";
import { command, REPOSITORY } from "./scratch-project.js";

const manifest = JSON.parse(fs.readFileSync(path.join(REPOSITORY, "package.json"), "utf8")) as {
  version: string;
  peerDependencies: Record<string, string>;
};

describe("the command line", () => {
  it("prints the package's version", async () => {
    expect(await command(".", ["--version"])).toEqual({ code: 0, stdout: `${manifest.version}\n`, stderr: "" });
  });

  it("prints help that names no option which the manual lacks", async () => {
    const { code, stdout } = await command(".", ["check", "--help"]);
    const manual = fs.readFileSync(path.join(REPOSITORY, "docs/command.md"), "utf8");
    expect(code).toBe(0);
    expect(stdout.match(/--[a-z-]+/g)?.filter((option) => !manual.includes(option))).toEqual([]);
  });

  it.each([
    [["chekc"], "No such file or folder: chekc"],
    [["--rule", "require-unlok"], "Did you mean require-unlock?"],
    [["check", "--strct"], "--strct"],
    [["check", ""], "A path is empty"],
    [["check", "--format", "dot"], "Use one of: pretty, json, sarif"],
    [["check", "--max-warnings", "few"], 'needs a whole number, not "few"'],
    [["graph", "--fix"], "--fix is an option of check"],
  ])("refuses %j and says why", async (args, reason) => {
    const { code, stdout, stderr } = await command(".", args);
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toContain(reason);
  });

  it("runs check when no command is given", () => {
    expect(parseArguments([])).toMatchObject({ command: "check", paths: ["."] });
    expect(parseArguments(["src", "--strict"])).toMatchObject({ command: "check", paths: ["src"], strict: true });
  });

  it("takes the format from the output's extension, unless one is given", () => {
    expect(parseArguments(["graph", "-o", "locks.HTML"])).toMatchObject({ format: "html" });
    expect(parseArguments(["check", "-o", "locks.txt"])).toMatchObject({ format: "pretty" });
    expect(parseArguments(["check", "-o", "locks.json", "-f", "sarif"])).toMatchObject({ format: "sarif" });
  });
});

describe("the toolchain check", () => {
  const withEslint = (version: string | undefined) => () => {
    requireToolchain(() => version);
  };

  it.each(["9.24.0", "9.100.1", "10.0.0-rc.1"])("accepts ESLint %s", (version) => {
    expect(withEslint(version)).not.toThrow();
  });

  it.each(["8.57.1", "9.3.0", "11.0.0"])("refuses ESLint %s, naming it and the range", (version) => {
    expect(withEslint(version)).toThrow(`ESLint 9.24 to 10 is needed, but eslint ${version} is installed`);
  });

  it("says how to install a missing ESLint", () => {
    expect(withEslint(undefined)).toThrow("npm install --save-dev eslint@10");
  });

  it("starts the range where the package's peer dependency does", () => {
    expect(manifest.peerDependencies.eslint).toContain(`^${ESLINT.oldest}.0`);
  });
});
