import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { parseArguments } from "../../src/cli/arguments.js";
import { PEERS, requireToolchain } from "../../src/cli/toolchain.js";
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
    [[], "No command was given"],
    [["src"], '"src" is not a command'],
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

  it("takes the format from the output's extension, unless one is given", () => {
    expect(parseArguments(["graph", "-o", "locks.HTML"])).toMatchObject({ format: "html" });
    expect(parseArguments(["check", "-o", "locks.txt"])).toMatchObject({ format: "pretty" });
    expect(parseArguments(["check", "-o", "locks.json", "-f", "sarif"])).toMatchObject({ format: "sarif" });
  });
});

describe("the toolchain check", () => {
  const withTypeScript = (version: string | undefined) => () => {
    requireToolchain((name) => (name === "typescript" ? version : "10.1.0"));
  };

  it.each(["5.2.2", "5.10.0", "6.0.3", "6.0.0-beta"])("accepts TypeScript %s", (version) => {
    expect(withTypeScript(version)).not.toThrow();
  });

  it.each(["4.9.5", "5.1.6", "6.1.0", "7.0.2"])("refuses TypeScript %s, naming it and the range", (version) => {
    expect(withTypeScript(version)).toThrow(`TypeScript 5.2 to 6.0 is needed, but typescript ${version} is installed`);
  });

  it("says how to install a missing TypeScript", () => {
    expect(withTypeScript(undefined)).toThrow("npm install --save-dev typescript@6.0");
  });

  it("starts each range where the package's peer dependencies do", () => {
    expect(PEERS.filter(({ name, oldest }) => !manifest.peerDependencies[name]?.includes(`${oldest}.0`))).toEqual([]);
  });
});
