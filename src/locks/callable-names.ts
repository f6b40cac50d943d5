// A lock that is a function, such as `pLimit(4)` or a Knex instance, is called by whatever name the program gives it.
import ts from "../typescript.cjs";
import type { LockType, Operation } from "../models/lock-type.js";
import { originOf, packageNamed } from "../resolve/definitions.js";
import { declaredName, holderName, namesOf } from "../syntax/names.js";
import { bodyAround, type Call, isCall, isFn, isReturned } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { append, cached } from "../syntax/tables.js";

const givesFunction = ({ result, withCallback }: Operation): boolean => !!(result ?? withCallback?.result);

export function isCallable({ methods }: LockType): boolean {
  return "()" in methods || Object.values(methods).some(givesFunction);
}

/** The index knows `const limit = makeLimit()` as another name for `makeLimit()`. */
const resultsOf = (fn: ts.Node): string[] => namesOf(fn).map((name) => `${name}()`);

function holdersOf(call: Call): string[] {
  const name = holderName(call);
  return isReturned(call) ? resultsOf(bodyAround(call)) : name === undefined ? [] : [name];
}

const typeReferencesIn = cached((file: ts.SourceFile): Map<string, ts.TypeReferenceNode[]> => {
  const table = new Map<string, ts.TypeReferenceNode[]>();
  const visit = (node: ts.Node): void => {
    if (!ts.isTypeReferenceNode(node)) ts.forEachChild(node, visit);
    else append(table, (ts.isIdentifier(node.typeName) ? node.typeName : node.typeName.right).text, node);
  };
  visit(file);
  return table;
});

/** The variables, parameters and fields that are declared with a type of this name, or with an alias of it. */
function declaredAs(index: ProgramIndex, typeName: string): string[] {
  const [typeNames, names] = [index.withAliases([typeName]), [] as string[]];
  for (const name of typeNames) {
    for (const reference of index.files.flatMap((file) =>
      file.text.includes(name) ? (typeReferencesIn(file).get(name) ?? []) : [],
    )) {
      const owner = ts.isUnionTypeNode(reference.parent) ? reference.parent.parent : reference.parent;
      if (ts.isTypeAliasDeclaration(owner)) typeNames.add(owner.name.text);
      else
        names.push(
          ...(isFn(owner) && !ts.isGetAccessor(owner) ? resultsOf(owner) : [declaredName(owner) ?? []].flat()),
        );
    }
  }
  return names;
}

export function callableNames(index: ProgramIndex, types: readonly LockType[]): string[] {
  const callable = types.filter(isCallable);
  const isTheirs = (from: string): boolean => callable.some((type) => type.package === packageNamed(from));
  const names: string[] = [];
  for (const part of callable.length > 0 ? index.parts : []) {
    if (![...part.imports].some(isTheirs)) continue;
    for (const [name, calls] of part.calls) {
      const origin = calls[0] && originOf(calls[0].expression);
      if (origin && isTheirs(origin.from)) names.push(name, ...calls.flatMap(holdersOf));
    }
    // `const db = require("knex")(options)` calls a function that has no name.
    for (const load of part.calls.get("require") ?? []) {
      const { parent } = load;
      if (isCall(parent) && parent.expression === load && isTheirs(originOf(load)?.from ?? ""))
        names.push(...holdersOf(parent));
    }
  }
  for (const { types: typeNames, methods } of callable) {
    if ("()" in methods && !typeNames.includes("module"))
      names.push(...typeNames.filter((name) => name !== "default").flatMap((name) => declaredAs(index, name)));
    for (const [name, operation] of Object.entries(methods))
      if (givesFunction(operation)) names.push(...index.calls.get(name).flatMap(holdersOf));
  }
  return names;
}
