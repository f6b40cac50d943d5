// What a function's signature allows: to be given a job, to make its caller wait, and to give a handle.
import ts from "../../typescript.cjs";
import { indexOfFile } from "../../syntax/file-index.js";
import { textOfName } from "../../syntax/names.js";
import {
  contains,
  type Fn,
  isAsync,
  isCall,
  Kind,
  ofKinds,
  parametersOf,
  returnedExpressions,
} from "../../syntax/nodes.js";
import { cached } from "../../syntax/tables.js";
import { isChainLink } from "../../syntax/uses.js";
import type { Linker } from "./interpreter/machine.js";
import { type Slot, slotsOf } from "./slots.js";

/** The types that may stand for a function, or for options with one. */
const isOpenType = ofKinds(
  ...[Kind.AnyKeyword, Kind.FunctionType, Kind.TypeReference, Kind.TypeLiteral],
  ...[Kind.UnionType, Kind.ParenthesizedType],
);

const mayHaveMembers = ofKinds(
  ...[Kind.IntersectionType, Kind.ObjectKeyword, Kind.UnknownKeyword, Kind.ThisType],
  ...[Kind.TypeQuery, Kind.IndexedAccessType, Kind.ConditionalType, Kind.ImportType, Kind.TypeOperator],
);

const functionAliasesIn = cached((file: ts.SourceFile): string[] =>
  file.statements.flatMap((one) =>
    ts.isTypeAliasDeclaration(one) && ts.isFunctionTypeNode(one.type) ? one.name.text : [],
  ),
);

function isRun({ name }: ts.ParameterDeclaration | ts.BindingElement, fn: Fn): boolean {
  if (!ts.isIdentifier(name)) return ts.isObjectBindingPattern(name) && name.elements.some((one) => isRun(one, fn));
  const { calls, reads } = indexOfFile(fn.getSourceFile());
  const isChained = (read: ts.Node): boolean => contains(fn, read) && isCall(read.parent) && isChainLink(read.parent);
  return !!calls.get(name.text)?.some((call) => contains(fn, call)) || !!reads.get(name.text)?.some(isChained);
}

const requiredOf = (fn: Fn): ts.ParameterDeclaration[] =>
  parametersOf(fn).filter(
    ({ type, questionToken, initializer, dotDotDotToken }) =>
      !(questionToken ?? initializer ?? dotDotDotToken) && (!type || isOpenType(type)),
  );

/** A parameter is declared to be a function, or it or one of its options is run. */
export function takesJob(fn: Fn): boolean {
  const isFunction = (type: ts.TypeNode): boolean =>
    ts.isTypeReferenceNode(type)
      ? functionAliasesIn(fn.getSourceFile()).includes(textOfName(type.typeName) ?? "")
      : ts.isFunctionTypeNode(type);
  return requiredOf(fn).some((one) => (!!one.type && isFunction(one.type)) || isRun(one, fn));
}

export function takesUntyped(fn: Fn): boolean {
  return requiredOf(fn).some(({ type }) => !type || type.kind === Kind.AnyKeyword);
}

/** A parameter could be a job, for all that this file says of its type. */
export function mayTakeJob(fn: Fn): boolean {
  return requiredOf(fn).length > 0;
}

export function mayReturnPromise(fn: Fn): boolean {
  const { type } = fn;
  return isAsync(fn) || (returnedExpressions(fn).length > 0 && (!type || isOpenType(type) || mayHaveMembers(type)));
}

/** A value of this type cannot be called, and has no method that a lock could have given it. */
function isPlain(type: ts.TypeNode, fn: Fn): boolean {
  if (ts.isUnionTypeNode(type)) return type.types.every((one) => isPlain(one, fn));
  if (ts.isTupleTypeNode(type))
    return type.elements.every((one) => isPlain(ts.isNamedTupleMember(one) ? one.type : one, fn));
  if (!ts.isTypeReferenceNode(type)) return !isOpenType(type) && !mayHaveMembers(type);
  const [name, inner] = [textOfName(type.typeName), type.typeArguments?.[0]];
  return name === "Promise" && inner ? isPlain(inner, fn) : !!fn.typeParameters?.some((one) => one.name.text === name);
}

/** `() => void` is told that its turn has come, and cannot say when it has finished. */
function isNotice({ type }: ts.ParameterDeclaration, fn: Fn): boolean {
  if (!type || !ts.isFunctionTypeNode(type) || type.type.kind !== Kind.VoidKeyword) return false;
  return (
    returnedExpressions(fn).length === 0 &&
    type.parameters.every((one) => one.type && !ts.isFunctionTypeNode(one.type) && !ts.isTypeReferenceNode(one.type))
  );
}

/** Whether a hold that a call takes could end with no call of another function. */
export function mayBeScoped(fn: Fn, linker: Linker): boolean {
  if (returnedExpressions(fn).length > 0 && !(fn.type && isPlain(fn.type, fn))) return true;
  const mayBeJob = ({ sort, isOptional }: Slot): boolean => !isOptional && (sort === "function" || sort === "untyped");
  return requiredOf(fn).some((one) => !isNotice(one, fn) && (isRun(one, fn) || slotsOf([one], linker).some(mayBeJob)));
}
