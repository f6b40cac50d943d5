import { describe, expect, it, vi } from "vitest";
import type * as Survey from "../../src/checks/survey.js";
import { command, LEAK, scratchProject, tsconfig } from "./scratch-project.js";

vi.mock("../../src/checks/survey.js", async (original): Promise<typeof Survey> => {
  const { surveyIn } = await original<typeof Survey>();
  return {
    surveyIn(analysis, file, ...rest) {
      if (file.fileName.endsWith("odd.ts")) throw new Error("out of order");
      return surveyIn(analysis, file, ...rest);
    },
  };
});

describe("when the analysis fails on one file", () => {
  const project = () => scratchProject({ "tsconfig.json": tsconfig(), "a.ts": LEAK, "odd.ts": "export {};" });

  it("check reports that as an error, and checks the others", async () => {
    const { code, stdout } = await command(project(), ["check"]);
    expect(code).toBe(1);
    expect(stdout).toContain("odd.ts  error\n  The analysis failed: out of order.");
    expect(stdout).toContain("Checked 1 file and 1 lock: 2 errors.\n1 file could not be checked.");
  });

  it("graph says that it left the file out", async () => {
    expect((await command(project(), ["graph"])).stderr).toContain("odd.ts is left out. The analysis failed");
  });
});
