// Which constants the key of `table[key]` or `this[key]` can be.
import ts from "../typescript.cjs";
import { declaredName } from "../syntax/names.js";
import { argumentsOf, classAround, holderOf, isFn, outermostAround, parametersOf } from "../syntax/nodes.js";
import { localDeclaration, writesTo } from "../syntax/scopes.js";
import { homeOf, type Path } from "./access-path.js";
import type { Sources } from "./query.js";

/** A constant, or an expression whose type may list some. */
export type Key = string | ts.Expression;

export function constantsOf({ types }: Sources, key: Key): string[] | undefined {
  if (typeof key === "string") return [key];
  const type = types.checker.getTypeAtLocation(key);
  const parts = type.isUnion() ? type.types : [type];
  const keys = parts.flatMap((part) => (part.isStringLiteral() || part.isNumberLiteral() ? String(part.value) : []));
  return keys.length === parts.length ? keys : undefined;
}

/** A key's path as a constant, or else as the name of the variable or field that it is read from. */
export function keyAt(path: Path): Key | undefined {
  const last = path.steps.at(-1);
  if (path.root.kind === "literal") return last ? undefined : path.root.text;
  const home = (last ? "name" in last : path.root.kind === "variable") ? homeOf(path) : undefined;
  const name = home && ts.getNameOfDeclaration(home as ts.Declaration);
  return name && ts.isIdentifier(name) ? name : undefined;
}

/** The members that `object[key]` can be: those that the key's type lists, less those that no caller gives. */
export function memberNamesOf(sources: Sources, key: Key): string[] | undefined {
  const listed = constantsOf(sources, key);
  if (!listed || typeof key === "string") return listed;
  const parameter = localDeclaration(key);
  const fn = parameter && ts.isParameter(parameter) && writesTo(parameter).length === 0 ? parameter.parent : undefined;
  const at = fn ? parametersOf(fn).findIndex((one) => one === parameter) : -1;
  const given = (fn && isFn(fn) ? sources.declared.callsOf(fn) : [undefined]).map((one) => {
    const argument = one && argumentsOf(one.call)[at];
    return argument && constantsOf(sources, argument);
  });
  const names = listed.filter((name) => given.some((own) => own?.includes(name) ?? true));
  // A list that has the very method which picks from it is `keyof this`, and says nothing of what is meant to be called.
  return names.includes(declaredName(holderOf(outermostAround(key))) ?? "") ? undefined : names;
}

/** Each `this[name]` that is called in a class, or in one that is above or below it. */
export function keyedCalleesOf(
  { index, types }: Pick<Sources, "index" | "types">,
  owner: ts.ClassLikeDeclaration,
): ts.Expression[] {
  return index.keyedCallees().filter((callee) => {
    const user = classAround(callee);
    return !!user && (types.ancestry(owner).includes(user) || types.ancestry(user).includes(owner));
  });
}
