// Which values an argument's type allows. `given?: Client` is never `null`, so `given ?? connect()` connects exactly
// when `given === undefined`.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import type { Types } from "../resolve/types.js";
import { isAccess } from "../syntax/names.js";

const MASKS: [ts.TypeFlags, number][] = [
  [ts.TypeFlags.Undefined | ts.TypeFlags.Void, Mask.undefined],
  [ts.TypeFlags.Null, Mask.null],
  [ts.TypeFlags.BooleanLike, Mask.true | Mask.false],
  [ts.TypeFlags.StringLike | ts.TypeFlags.NumberLike | ts.TypeFlags.BigIntLike, Mask.thing | Mask.blank],
  [ts.TypeFlags.Object | ts.TypeFlags.Intersection, Mask.thing],
];

function ofType(types: Types, type: ts.Type): number {
  if (type.isUnion()) return type.types.reduce((mask, part) => mask | ofType(types, part), 0);
  return MASKS.find(([flags]) => type.flags & flags)?.[1] ?? Mask.any;
}

/** A union is read part by part, as the compiler makes all of it `any` if one part's package is not installed. */
function ofWritten(types: Types, node: ts.TypeNode): number {
  if (ts.isUnionTypeNode(node)) return node.types.reduce((mask, part) => mask | ofWritten(types, part), 0);
  const type = types.checker.getTypeFromTypeNode(node);
  const isMissing = type.flags & ts.TypeFlags.Any && type !== types.checker.getAnyType();
  return isMissing ? Mask.thing : ofType(types, type);
}

/** `source` is a parameter, a name in its pattern, or a member of it. */
export function declaredMask(types: Types, source: ts.Node): number {
  const [declaration, other]: readonly ts.Node[] = isAccess(source) ? types.declarationsOf(source) : [source];
  if (!declaration || other || ts.isFunctionLike(declaration)) return Mask.any;
  const { type, questionToken } = declaration as Partial<ts.ParameterDeclaration>;
  const mask = type ? ofWritten(types, type) : ofType(types, types.checker.getTypeAtLocation(declaration));
  return questionToken ? mask | Mask.undefined : mask;
}
