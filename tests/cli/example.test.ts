import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { command, findings, REPOSITORY } from "./scratch-project.js";

const EXAMPLE = path.join(REPOSITORY, "docs/example");
// The example's ESLint config imports the built package, and these tests run the sources.
const FROM_SOURCE = ["src", "--no-config-lookup"];

describe("the example project", () => {
  it("has one of each headline bug, and nothing else", async () => {
    expect(await findings(EXAMPLE, ...FROM_SOURCE)).toEqual([
      "src/database.ts:27 no-unmatched-unlock",
      "src/inventory.ts:13 require-unlock",
      "src/inventory.ts:17 consistent-lock-order",
      "src/inventory.ts:34 no-unguarded-access",
      "src/ledger.ts:22 consistent-lock-order",
      "src/rates.ts:14 no-await-in-lock",
    ]);
  });

  it("has the same findings when each file is checked by a job of its own", async () => {
    const split: string[] = [];
    for (const name of fs.readdirSync(path.join(EXAMPLE, "src")).sort()) {
      split.push(...(await findings(EXAMPLE, `src/${name}`, "--no-config-lookup")));
    }
    expect(split).toEqual(await findings(EXAMPLE, ...FROM_SOURCE));
  });

  it("gets messages with every blank filled in", async () => {
    const { stdout } = await command(EXAMPLE, ["check", ...FROM_SOURCE]);
    expect(stdout).toContain("even when its acquire has failed");
    expect(stdout).not.toContain("{{");
  });

  it("gives SARIF a code flow for each side of the cycle", async () => {
    type Step = {
      location: { physicalLocation: { artifactLocation: { uri: string }; region: { startLine: number } } };
    };
    type Log = { runs: { results: { codeFlows?: { threadFlows: { locations: Step[] }[] }[] }[] }[] };
    const { stdout } = await command(EXAMPLE, ["check", "src/ledger.ts", "--no-config-lookup", "-f", "sarif"]);
    const flows = (JSON.parse(stdout) as Log).runs[0]?.results[0]?.codeFlows?.flatMap((flow) => flow.threadFlows);
    const placeOf = ({ location: { physicalLocation } }: Step): string =>
      `${physicalLocation.artifactLocation.uri}:${physicalLocation.region.startLine}`;
    expect(flows?.map(({ locations }) => locations.map(placeOf))).toEqual([
      ["src/ledger.ts:22", "src/inventory.ts:26"],
      ["src/inventory.ts:12", "src/inventory.ts:17", "src/ledger.ts:13"],
    ]);
  });

  it("has the graph that the manual shows", async () => {
    const { stdout } = await command(EXAMPLE, ["graph", ...FROM_SOURCE]);
    expect(fs.readFileSync(path.join(REPOSITORY, "docs/graph.md"), "utf8")).toContain(stdout);
  });
});
