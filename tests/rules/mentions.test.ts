import ts from "typescript";
import { expect, it } from "vitest";
import { mentionsIn } from "../../src/syntax/mentions.js";

function linesOf(text: string, ...names: string[]) {
  const file = ts.createSourceFile("file.ts", text, ts.ScriptTarget.Latest, true);
  const lineOf = (node: ts.Node) => file.getLineAndCharacterOfPosition(node.getStart()).line + 1;
  return names.map((name) => mentionsIn(file, name).map(lineOf));
}

const CODE = [
  "// lock",
  "let lock = 'lock', unlock, locks, $lock, lock$, löck;",
  "let other: typeof lock;",
  "class A { static#lock; m() { return `lock ${lock}` + A.#lock; } }",
  "/* lock */ lock.lock;",
].join("\n");

it("finds a name, and not its text in comments, strings, types or longer names", () => {
  expect(linesOf(CODE, "lock", "#lock", "löck", "$lock", "absent")).toEqual([[2, 4, 5, 5], [4, 4], [2], [2], []]);
});

it("gives the same answer after many other names have been asked for", () => {
  const others = Array.from({ length: 40 }, (_, at) => `name${at}`);
  expect(linesOf(CODE, ...others, "lock").at(-1)).toEqual([2, 4, 5, 5]);
});

it("finds a name that is spelt with an escape", () => {
  expect(linesOf("let lock;\nl\\u006fck = 1;", "lock")).toEqual([[1, 2]]);
});
