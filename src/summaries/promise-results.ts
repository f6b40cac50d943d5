// Whether a call gives a promise. What its declaration says is tried before its type.
import ts from "../typescript.cjs";
import { constantOf } from "../cfg/constants.js";
import type { Types } from "../resolve/types.js";
import { type Call, isAsync, isFn, isGenerator, Kind, returnedExpressions } from "../syntax/nodes.js";
import { isNewPromise } from "../syntax/uses.js";

const PLAIN_TYPES = [Kind.VoidKeyword, Kind.BooleanKeyword, Kind.NumberKeyword, Kind.StringKeyword];

/** `undefined` when it takes the type checker to tell. */
function givesPromise(declaration: ts.Node): boolean | undefined {
  const isProperty = ts.isPropertySignature(declaration) || ts.isPropertyDeclaration(declaration);
  const fn = isProperty ? declaration.type : declaration;
  const isSignature = fn && (isFn(fn) || ts.isMethodSignature(fn) || ts.isFunctionTypeNode(fn));
  if (!isSignature || isGenerator(fn) || ts.isAccessor(fn)) return undefined;
  const { type } = fn;
  if (isAsync(fn) || (type && ts.isTypeReferenceNode(type) && type.typeName.getText() === "Promise")) return true;
  const isPlain = type
    ? PLAIN_TYPES.includes(type.kind)
    : isFn(fn) && !!fn.body && returnedExpressions(fn).every((value) => constantOf(value));
  return isPlain ? false : undefined;
}

export function returnsPromise(types: Types, call: Call): boolean {
  if (ts.isNewExpression(call)) return isNewPromise(call);
  if (types.isMissing(call.expression)) return false;
  const answers = new Set(types.declarationsOf(call.expression).map(givesPromise));
  const [answer] = answers;
  if (answers.size === 1 && answer !== undefined) return answer;
  const signatures = types.of(call.expression).getCallSignatures();
  const declared = signatures.length === 1 ? signatures[0]?.getReturnType() : undefined;
  const type = declared && !(declared.flags & ts.TypeFlags.Instantiable) ? declared : types.of(call);
  // An object that merely can be awaited is a handle on work, not the work of this call.
  return (type.isUnion() ? type.types : [type]).some(
    (part) =>
      types.isPromise(part) && (!!types.member(part, "catch") || /Promise|Thenable/.test(part.getSymbol()?.name ?? "")),
  );
}
