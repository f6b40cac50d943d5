import { describe, expect, it } from "vitest";
import github from "../../src/report/github.js";
import { CWD, resultOn } from "./samples.js";

describe("the GitHub formatter", () => {
  it("writes an annotation for a finding, and a plain line for the log", () => {
    expect(github([resultOn("  lock()", "lock", { severity: 1 })], { cwd: CWD })).toBe(
      "::warning file=src/a.ts,line=1,col=3,endColumn=7,title=lock-discipline/require-unlock::`mutex` leaks.\n" +
        "- src/a.ts:1:3  warning  lock-discipline/require-unlock  `mutex` leaks.\n",
    );
  });

  it("keeps a path or a message from starting another property or command", () => {
    expect(github([resultOn("a\nb", "a\nb", { message: "100%\n::notice::x ##[group]" }, "a,b.ts")], { cwd: CWD })).toBe(
      "::error file=a%2Cb.ts,line=1,endLine=2,title=lock-discipline/require-unlock::100%25%0A::notice::x ##[group]\n" +
        "- a,b.ts:1:1  error  lock-discipline/require-unlock  100% ::notice::x ## [group]\n",
    );
  });
});
