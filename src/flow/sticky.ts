// What a test found out about a field is forgotten at the next call or suspension, since other code may change it.
// The exception is a field that the function itself relies on to pair an acquire with its release.
import ts from "../typescript.cjs";
import { isGuardRelease } from "../models/lock-type.js";
import { calleeName } from "../syntax/names.js";
import { contains, isCall, some } from "../syntax/nodes.js";
import { endsInJump } from "../syntax/uses.js";
import type { Graph, Slot } from "../cfg/graph.js";
import type { Environment } from "./environment.js";
import { comesFirst } from "../cfg/reachability.js";

function branchOf(test: ts.Node): ts.Node | undefined {
  const found = ts.findAncestor(test.parent, (at) => ts.isStatement(at) || ts.isConditionalExpression(at));
  return found && ts.isIfStatement(found) && endsInJump(found.thenStatement) && !found.elseStatement
    ? undefined
    : found;
}

export function stickySlots({ slots }: Graph, env: Environment): Set<Slot> {
  const has = (branch: ts.Node, does: string): boolean =>
    some(branch, (node) => {
      if (!isCall(node)) return false;
      const isNamedSo = does === "release" && isGuardRelease(calleeName(node) ?? "");
      return isNamedSo || env.useAt(node)?.operation.does === does || !!env.effectAt(node);
    });
  const isSticky = ({ soft, stored, tests }: Slot): boolean =>
    soft &&
    (stored || tests.length > 1) &&
    tests.some((test) => {
      const branch = branchOf(test);
      if (!branch) return false;
      const others = tests.filter((other) => other !== test);
      if (!has(branch, "acquire")) return stored && has(branch, "release");
      return !others.some((other) => contains(branch, other)) && others.some((other) => comesFirst(test, other));
    });
  return new Set(slots.filter(isSticky));
}
