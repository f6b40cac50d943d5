import { expect, it } from "vitest";
import plugin from "../../src/index.js";
import { show, survey } from "./survey.js";
import type { Outcome } from "./survey.js";

it("agrees with execution on 400 generated programs", async () => {
  const disagreeing: Outcome[] = [];
  for await (const outcome of survey(plugin, 1, 400)) {
    if (outcome.disagreements.length > 0) disagreeing.push(outcome);
  }
  const advice = `Shrink one with: npx tsx tests/oracle/run.ts --only <seed>\n${disagreeing.slice(0, 1).map(show).join()}`;
  expect(
    disagreeing.map(({ seed }) => seed),
    advice,
  ).toEqual([]);
});
