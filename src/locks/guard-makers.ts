// Acquires that are known by what they give, on an object of any name or on none:
//
//   lockAccount(id: string): Promise<AccountLock>;   // AccountLock has `release()`, and no way to acquire
//
// Such a function mostly asks another process for the lock, so no trial can show what its body does.
import ts from "../typescript.cjs";
import { ACQUIRES, isLockTypeName, RELEASES, SECTIONS, takesLockByName, TRIES } from "../models/conventions/locks.js";
import { type Meaning, modeByName } from "../models/lock-type.js";
import type { Types } from "../resolve/types.js";
import { declaredName } from "../syntax/names.js";
import { argumentsOf, type Call, type Fn, isHiddenMember, Kind, some } from "../syntax/nodes.js";

const nameOfType = (type: ts.Node): string | undefined =>
  ts.isTypeReferenceNode(type)
    ? (ts.isIdentifier(type.typeName) ? type.typeName : type.typeName.right).text
    : undefined;

/** The alternatives in `Promise<AccountLock | null>`, if a function's name and written result both speak of a lock. */
function promisedBy(declaration: ts.Node): readonly ts.TypeNode[] | undefined {
  const result = ts.isFunctionLike(declaration) ? declaration.type : undefined;
  const value =
    result && nameOfType(result) === "Promise" ? (result as ts.TypeReferenceNode).typeArguments?.[0] : undefined;
  if (!value || !takesLockByName(declaredName(declaration))) return undefined;
  // What only the program itself can call is free to be renamed, and that must not change a finding.
  if ((ts.isFunctionDeclaration(declaration) && declaration.body) || isHiddenMember(declaration)) return undefined;
  const parts = ts.isUnionTypeNode(value) ? value.types : [value];
  return parts.some((part) => isLockTypeName(nameOfType(part))) ? parts : undefined;
}

export const mayMakeGuard = (declaration: ts.Node): boolean => !!promisedBy(declaration);

export function guardMakersIn(file: ts.SourceFile): string[] {
  const names: string[] = [];
  const add = (one: ts.Node): void => {
    if (mayMakeGuard(one)) names.push(declaredName(one) ?? "");
  };
  for (const statement of file.statements) {
    if (ts.isClassDeclaration(statement) || ts.isInterfaceDeclaration(statement)) statement.members.forEach(add);
    else add(statement);
  }
  return names;
}

const isRefusal = (type: ts.TypeNode): boolean =>
  type.kind === Kind.UndefinedKeyword ||
  (ts.isLiteralTypeNode(type) && [Kind.NullKeyword, Kind.FalseKeyword].includes(type.literal.kind));

/** A table's `lockFor(id)` gives a mutex, which has a `release` too, and which nobody holds yet. */
function isGuard(types: Types, type: ts.Type): boolean {
  const has = (name: string): boolean => !!types.member(type, name);
  return RELEASES.some(has) && ![...ACQUIRES, ...TRIES, ...SECTIONS].some(has);
}

/** The type of the guard that a function gives, if it gives nothing else but a refusal. */
export function guardTypeOf(types: Types, declaration: ts.Node): ts.Type | undefined {
  const [written, other] = (promisedBy(declaration) ?? []).filter((part) => !isRefusal(part));
  const type = written && !other ? types.checker.getTypeFromTypeNode(written) : undefined;
  return type && isGuard(types, type) ? type : undefined;
}

/** `bodies` are the functions that the call may run, none of which is understood. */
export function meaningByResult(
  types: Types,
  call: Call,
  declaration: ts.Node,
  bodies: readonly Fn[],
): Meaning | undefined {
  const [key, ...rest] = argumentsOf(call);
  // A number is a time limit. Anything else may be a mode, an owner, or more of the key.
  if (!rest.every((one) => types.of(one).flags & ts.TypeFlags.NumberLike)) return undefined;
  const refuses = promisedBy(declaration)?.some(isRefusal);
  const fails = refuses ? "empty" : bodies.some((fn) => some(fn, ts.isThrowStatement)) ? "rejects" : undefined;
  const mode = modeByName(declaredName(declaration) ?? "");
  return {
    operation: {
      does: "acquire",
      gives: "guard",
      ...(key && { key: 0 }),
      ...(mode && { mode }),
      ...(fails && { fails, waits: "bounded" }),
    },
    traits: { external: true, sharedReentrant: true },
    state: declaration,
  };
}
