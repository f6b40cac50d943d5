// Hands out a shallow copy of guarded state in place of a reference to it.
import ts from "../../src/typescript.cjs";
import type { EscapingValue } from "../../src/checks/guarded-values.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { methodCallOn, methodName } from "../../src/syntax/names.js";
import { isReturned } from "../../src/syntax/nodes.js";
import { referencesTo } from "../../src/syntax/scopes.js";
import { mutatorOf, valueCarrier, variableFor } from "../../src/syntax/uses.js";
import type { Edit } from "../engine/create-rule.js";
import { insert } from "./layout.js";

function iteratorOver(node: ts.Node): ts.Node | undefined {
  const call = methodCallOn(node);
  return call && /^(values|keys|entries|\[Symbol\.iterator\])$/.test(methodName(call) ?? "") ? call : undefined;
}

/** Whether a read of state gives away the object itself, or an iterator over it. */
export function handsOutReference({ types }: Analysis, node: ts.Node): boolean {
  const outer = valueCarrier(iteratorOver(node) ?? node);
  const leaves = isReturned(outer) || !!variableFor(outer) || ts.isObjectLiteralElement(outer.parent);
  return leaves && ts.isExpression(node) && (types.of(node).flags & ts.TypeFlags.Object) !== 0;
}

/** What goes before and after a value to copy it into one of the same type. */
function copierOf({ types }: Analysis, node: ts.Expression): [string, string] | undefined {
  const { checker } = types;
  const type = checker.getTypeAtLocation(node);
  const lineage = types.lineage(type);
  const name = type.getSymbol()?.name ?? "";
  if (checker.isArrayType(type)) return ["[...", "]"];
  if (!(type.flags & ts.TypeFlags.Object) || checker.isTupleType(type)) return undefined;
  if (lineage.some((one) => types.isBuiltIn(one)) && !name.startsWith("__"))
    return /^(Map|Set|Date)$/.test(name) ? [`new ${name}(`, ")"] : undefined;
  const hasMethods = type.getProperties().some((one) => types.isFunction(checker.getTypeOfSymbol(one)));
  if (hasMethods || lineage.some(ts.isClassLike)) return undefined;
  return ts.isArrowFunction(node.parent) ? ["({ ...", " })"] : ["{ ...", " }"];
}

export function copyValue(
  analysis: Analysis,
  { kind, node, source }: Pick<EscapingValue, "kind" | "node" | "source">,
): Edit[] | undefined {
  if (kind === "used late" && node === source) return undefined;
  const value = kind === "used late" ? source : node;
  const iterator = iteratorOver(value);
  const variable = variableFor(iterator ?? value);
  // A late write is meant for the state itself, and would be lost on a copy.
  if (
    kind === "used late" &&
    (!variable || referencesTo(variable).some((use) => mutatorOf(use) && use.pos > value.pos))
  )
    return undefined;
  if (iterator) return [insert(iterator.getStart(), "Array.from("), insert(iterator.end, ").values()")];
  const copier = ts.isExpression(value) ? copierOf(analysis, value) : undefined;
  const key = ts.isShorthandPropertyAssignment(value.parent) ? `${value.getText()}: ` : "";
  return copier && [insert(value.getStart(), key + copier[0]), insert(value.end, copier[1])];
}
