// Whether two tasks that each pick a lock from one table by a key that is not fixed can pick the same one.
import ts from "../typescript.cjs";
import { makesUniqueValue } from "../models/conventions/code.js";
import { differInKeyType, homeOf, type Path, type Root, rootsOf } from "../resolve/access-path.js";
import { functionsOf, onlyValueOf } from "../resolve/definitions.js";
import { piecesOf } from "../resolve/fixed-keys.js";
import type { Types } from "../resolve/types.js";
import { STRING_METHODS } from "../models/platform.js";
import { calleeName, methodName, receiverOf } from "../syntax/names.js";
import { bodyAround, isFn, rootOf, unwrap } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";

function lastKeyOf({ steps }: Path): Path | undefined {
  const last = steps.at(-1);
  return last && "key" in last ? last.key : undefined;
}

/** Whether an expression gives what nobody has had before, as `randomUUID()` or `Math.random().toString(36)` does. */
function isUnique(types: Types, expression: ts.Expression): boolean {
  const node = unwrap(expression);
  const pieces = piecesOf(node);
  if (pieces) return pieces.some((piece) => typeof piece !== "string" && isUnique(types, piece));
  if (!ts.isCallExpression(node)) return false;
  const receiver = STRING_METHODS.has(methodName(node) ?? "") ? receiverOf(node) : undefined;
  if (receiver) return isUnique(types, receiver);
  return makesUniqueValue(calleeName(node)) && functionsOf(types, node.expression).length === 0;
}

/** The expression that a root gets anew in each task. A variable that a factory's closures share is not one. */
function ownValueOf(root: Root): ts.Node | undefined {
  if (root.kind !== "variable")
    return root.kind === "opaque" && root.node && isFn(bodyAround(root.node)) ? root.node : undefined;
  const owner = rootOf(bodyAround(root.declaration));
  const isOwn = isFn(owner) && referencesTo(root.declaration).every((use) => rootOf(bodyAround(use)) === owner);
  return isOwn ? onlyValueOf(root.declaration) : undefined;
}

function isDrawn(types: Types, key: Path): boolean {
  return rootsOf(key).some((root) => {
    const value = ownValueOf(root);
    return !!value && ts.isExpression(value) && isUnique(types, value);
  });
}

/** What a key's type allows: each alternative is a constant, or all the strings or numbers. None if it can be more. */
function rangeOf(types: Types, key: Path): { type: string; text?: string }[] | undefined {
  if (key.root.kind === "literal") return key.steps.length > 0 ? [{ type: "string" }] : undefined;
  const home = key.steps.every((step) => "name" in step) ? homeOf(key) : undefined;
  const whole = home && types.checker.getTypeAtLocation(home);
  const parts = whole?.isUnion() ? whole.types : whole ? [whole] : [];
  const range = parts.flatMap((part) => {
    const type =
      part.flags & ts.TypeFlags.StringLike ? "string" : part.flags & ts.TypeFlags.NumberLike ? "number" : undefined;
    if (!type) return [];
    return part.isStringLiteral() || part.isNumberLiteral() ? { type, text: String(part.value) } : { type };
  });
  return range.length > 0 && range.length === parts.length ? range : undefined;
}

/** They cannot if one is drawn at random, or if their types have no value in common, as `string` and `number` have none. */
export function keysCanMeet(types: Types, a: Path, b: Path): boolean {
  const [one, other] = [lastKeyOf(a), lastKeyOf(b)];
  if (!one || !other) return true;
  if (differInKeyType(a, b) || isDrawn(types, one) || isDrawn(types, other)) return false;
  const first = rangeOf(types, one);
  const second = first && rangeOf(types, other);
  if (!first || !second) return true;
  return first.some(({ type, text }) =>
    second.some((it) => it.type === type && (text === undefined || it.text === undefined || it.text === text)),
  );
}
