import { expect, it } from "vitest";
import { withCompilerConstants } from "../../scripts/compiler-constants.js";

it("the build reads each member of the compiler once", () => {
  const code = "ts.isBlock(a) || ts.isBlock(b) || a.kind === Kind.Block || a.flags & ts.NodeFlags.Const;";
  expect(withCompilerConstants(code).split("\n")).toEqual([
    'import compiler$ from "#compiler";',
    "const ts$isBlock = compiler$.isBlock;",
    "const Kind$Block = compiler$.SyntaxKind.Block;",
    "const ts$NodeFlags = compiler$.NodeFlags;",
    "ts$isBlock(a) || ts$isBlock(b) || a.kind === Kind$Block || a.flags & ts$NodeFlags.Const;",
  ]);
});

it("the build leaves text, comments and the members of other objects alone", () => {
  const code = 'const name = "ts.isBlock"; // Kind.Block\nfile.ts.isBlock(parts.length);';
  expect(withCompilerConstants(code)).toBe(code);
});
