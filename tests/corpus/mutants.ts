// The three faults put into each lock site. An edit never adds or removes a line, so reports keep their places.
import ts from "typescript";
import { findSites, type ManualSite, type ScopedSite } from "./sites.js";

export const MUTATIONS = ["delete-release", "drop-await", "nest-acquire"] as const;

export interface Mutant {
  mutation: (typeof MUTATIONS)[number];
  line: number;
  /** The whole file after the edit. */
  text: string;
}

const oneLine = (node: ts.Node): string => node.getText().replace(/\s*\n\s*/g, " ");

const lineBreaksIn = (text: string): string => text.replace(/[^\n]/g, "");

function edit(mutation: Mutant["mutation"], anchor: ts.Node, start: number, end: number, insert: string): Mutant {
  const source = anchor.getSourceFile();
  const lostBreaks = lineBreaksIn(source.text.slice(start, end)).slice(lineBreaksIn(insert).length);
  return {
    mutation,
    line: source.getLineAndCharacterOfPosition(anchor.getStart()).line + 1,
    text: source.text.slice(0, start) + insert + lostBreaks + source.text.slice(end),
  };
}

function deleteRelease(release: ts.CallExpression): Mutant {
  // In `(await mutex.lock())()` the callee is the acquire, which has to stay.
  if (ts.isParenthesizedExpression(release.expression)) {
    return edit("delete-release", release, release.expression.end, release.end, "");
  }
  const node = ts.isAwaitExpression(release.parent) ? release.parent : release;
  return edit("delete-release", release, node.getStart(), node.end, "void 0");
}

function mutateManual({ call, wait, releases }: ManualSite): Mutant[] {
  const mutants = releases.map(deleteRelease);
  if (!wait) return mutants;
  mutants.push(edit("drop-await", call, wait.getStart(), call.getStart(), ""));

  // The inner hold is released again, so that only the re-entry is wrong and no leak gives it away.
  const statement = ts.findAncestor(wait, ts.isStatement);
  const [release] = releases;
  const isHeldAfter = !ts.isConditionalExpression(wait.parent) && !ts.isParenthesizedExpression(wait.parent);
  if (!statement || !release || !isHeldAfter) return mutants;
  const inner = ts.isExpressionStatement(wait.parent)
    ? `${oneLine(wait)}; ${oneLine(release)};`
    : `const nested = ${oneLine(wait)}; nested${releaseSuffix(wait, release)};`;
  return [...mutants, edit("nest-acquire", call, statement.end, statement.end, `; { ${inner} }`)];
}

function releaseSuffix({ parent }: ts.AwaitExpression, { expression: callee }: ts.CallExpression): string {
  if (ts.isPropertyAccessExpression(callee)) return `?.${callee.name.text}()`;
  return ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name) ? ".release()" : "()";
}

// No `await` is dropped here: the section would still run under its lock, which is no fault of locking.
function mutateScoped({ call, section }: ScopedSite): Mutant[] {
  const parameters = call.arguments.map((argument) => (argument === section ? "async () => {}" : oneLine(argument)));
  const inner = `await ${oneLine(call.expression)}(${parameters.join(", ")});`;
  if (!ts.isArrowFunction(section)) {
    const wrapper = `async (...args) => { ${inner} return (${oneLine(section)})(...args); }`;
    return [edit("nest-acquire", call, section.getStart(), section.end, wrapper)];
  }
  const { body, modifiers } = section;
  const head = (modifiers ? "" : "async ") + section.getText().slice(0, body.getStart() - section.getStart());
  const rest = ts.isBlock(body) ? body.getText().slice(1) : ` return ${body.getText()}; }`;
  return [edit("nest-acquire", call, section.getStart(), section.end, `${head}{ ${inner}${rest}`)];
}

export function mutantsOf(source: ts.SourceFile): Mutant[] {
  return findSites(source).flatMap((site) => (site.kind === "manual" ? mutateManual(site) : mutateScoped(site)));
}

export function diff(before: string, after: string): string[] {
  const changed = after.split("\n");
  return before
    .split("\n")
    .flatMap((line, index) =>
      line === changed[index] ? [] : [`- ${line.trim()}`, `+ ${changed[index]?.trim() ?? ""}`],
    );
}
