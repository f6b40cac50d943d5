// Locks known by the name of their type and the signatures of its methods, for when no body says what they are.
import ts from "../typescript.cjs";
import { declaredName } from "../syntax/names.js";
import { argumentsOf, type Call, isFunctionLiteral, unwrap, wrappedAwait } from "../syntax/nodes.js";
import { isDiscarded } from "../syntax/uses.js";
import {
  ACQUIRES,
  isCountingTypeName,
  isExternalTypeName,
  isKeyName,
  isLockTypeName,
  isReentrantTypeName,
  isRequestName,
  PLAIN_ACQUIRES,
  PLAIN_NAMES,
  PLAIN_RELEASES,
  READ_WRITE_PAIRS,
  RELEASES,
  SECTIONS,
  takesAllByName,
  TRIES,
  USUAL_NAMES,
} from "../models/conventions/locks.js";
import { isGuardRelease, type Meaning, modeByName, type Operation, type Traits } from "../models/lock-type.js";
import type { Types } from "../resolve/types.js";

const isRelease = (name: string): boolean => RELEASES.includes(name) || PLAIN_RELEASES.includes(name);

/** The methods of a file's lock types that have no usual name, and may be operations all the same. */
export function plainNamesIn(file: ts.SourceFile): string[] {
  const names: string[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isModuleDeclaration(node) || ts.isModuleBlock(node)) ts.forEachChild(node, visit);
    else if ((ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) && isLockTypeName(node.name?.text))
      for (const member of node.members) names.push(declaredName(member) ?? "");
  };
  file.statements.forEach(visit);
  return names.filter((name) => name === "releaseLock" || PLAIN_NAMES.includes(name) || isRequestName(name));
}

function traitsOf(typeName: string): Traits {
  return {
    counting: isCountingTypeName(typeName),
    reentrant: isReentrantTypeName(typeName),
    external: isExternalTypeName(typeName),
  };
}

/** What a result of this type can release with. `undefined` if the type does not say. */
function givenBy(types: Types, result: ts.Type): Pick<Operation, "gives" | "at"> | undefined {
  const type = types.checker.getNonNullableType(types.awaited(result));
  if (types.isLoose(type)) return undefined;
  const parts = type.isUnion() ? type.types : [type];
  if (parts.some((part) => types.isFunction(part))) return { gives: "releaser" };
  if (types.checker.isTupleType(type)) {
    const at = types.checker
      .getTypeArguments(type as ts.TypeReference)
      .findIndex((element) => types.isFunction(element));
    if (at >= 0) return { gives: "releaser", at: String(at) };
  }
  const members = parts
    .filter((part) => part.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))
    .flatMap((part) => part.getProperties());
  if (members.some(({ name }) => isGuardRelease(name) || /^__@(async)?dispose/i.test(name))) return { gives: "guard" };
  return { gives: type.flags & ts.TypeFlags.BooleanLike ? "boolean" : "nothing" };
}

/** The operation that a method of a declared type is, if the signature fits. */
export function meaningBySignature(types: Types, owner: ts.Type, typeName: string, name: string): Meaning | undefined {
  const signaturesOf = (member: string): readonly ts.Signature[] => {
    const symbol = types.member(owner, member);
    return symbol ? types.checker.getNonNullableType(types.checker.getTypeOfSymbol(symbol)).getCallSignatures() : [];
  };
  const keyIn = ({ parameters: [first] }: ts.Signature): Pick<Operation, "key"> => {
    const declaration = first?.valueDeclaration;
    const isNamed = declaration && isKeyName(declaredName(declaration));
    return isNamed ? { key: 0 } : {};
  };
  const acquireOf = (member: string): Operation | undefined => {
    const [signature] = signaturesOf(member);
    if (!signature || isRelease(member)) return undefined;
    const result = signature.getReturnType();
    const sync = !types.isPromise(result);
    const mode = modeByName(member);
    const shared = { ...keyIn(signature), ...(mode && { mode }) };
    const callback = signature.parameters.findIndex((one) => types.isFunction(types.checker.getTypeOfSymbol(one)));
    if (callback >= 0) return sync ? undefined : { does: "section", callback, ...shared };
    const given = givenBy(types, result) ?? { gives: "nothing" };
    const isPaired =
      given.gives === "releaser" ||
      given.gives === "guard" ||
      [...RELEASES, ...PLAIN_RELEASES].some((one) => signaturesOf(one).length > 0);
    if (!isPaired || SECTIONS.includes(member)) return undefined;
    if (TRIES.includes(member))
      return given.gives === "nothing"
        ? undefined
        : { does: "acquire", ...given, ...shared, sync, waits: "never", fails: "empty" };
    return sync ? undefined : { does: "acquire", ...given, ...shared };
  };
  const traits = traitsOf(typeName);
  if (!isLockTypeName(typeName)) {
    // Under any type name, such a pair of methods that each give a releaser or run a callback can mean only one thing.
    const pair = READ_WRITE_PAIRS.find((names) => names.includes(name))?.map(acquireOf) ?? [];
    const isReadWrite =
      pair.length > 0 &&
      (pair.every((one) => one?.gives === "releaser") || pair.every((one) => one?.does === "section"));
    const operation = isReadWrite ? acquireOf(name) : undefined;
    return operation && { operation, traits: { ...traits, sharedReentrant: operation.does === "section" } };
  }
  if (!USUAL_NAMES.includes(name) && isRequestName(name)) {
    const operation = acquireOf(name);
    const isHandled = operation?.gives === "releaser" || operation?.gives === "guard";
    // Whoever takes all of a semaphore's permits excludes everyone.
    return isHandled
      ? { operation, traits: { ...traits, ...(takesAllByName(name) && { counting: false }) } }
      : undefined;
  }
  if (!isRelease(name)) {
    const operation = USUAL_NAMES.includes(name) || PLAIN_NAMES.includes(name) ? acquireOf(name) : undefined;
    return operation && { operation, traits };
  }
  const [signature] = signaturesOf(name);
  const acquires = [...ACQUIRES, ...PLAIN_ACQUIRES].map(acquireOf).filter((one) => one?.does === "acquire");
  if (!signature || acquires.length === 0) return undefined;
  const mode = modeByName(name);
  const takesGuard = signature.parameters.length > 0 && acquires.every((one) => one?.gives === "guard");
  const subject = takesGuard
    ? { lock: 0 }
    : acquires.some((one) => one?.key !== undefined) && signature.parameters.length > 0
      ? { key: 0 }
      : {};
  return { operation: { does: "release", ...subject, ...(mode && { mode }) }, traits };
}

/** The operation that a call on an untyped lock is, judging by how it is used. */
export function meaningByUse(call: Call, typeName: string, name: string): Meaning | undefined {
  if (!isLockTypeName(typeName) || !USUAL_NAMES.includes(name) || TRIES.includes(name)) return undefined;
  const args = argumentsOf(call);
  const mode = modeByName(name);
  const callback = args.findIndex((argument) => isFunctionLiteral(unwrap(argument)));
  const isKeyed =
    args[0] !== undefined &&
    callback !== 0 &&
    (SECTIONS.includes(name)
      ? args.length > 1
      : !ts.isNumericLiteral(args[0]) && !ts.isObjectLiteralExpression(args[0]));
  const shared = { ...(mode && { mode }), ...(isKeyed && { key: 0 }) };
  const traits = traitsOf(typeName);
  if (isRelease(name)) return { operation: { does: "release", ...shared }, traits };
  if (callback >= 0 || SECTIONS.includes(name)) return { operation: { does: "section", ...shared }, traits };
  const outer = wrappedAwait(call);
  if (!ts.isAwaitExpression(outer)) return undefined;
  return { operation: { does: "acquire", gives: isDiscarded(outer) ? "nothing" : "releaser", ...shared }, traits };
}
