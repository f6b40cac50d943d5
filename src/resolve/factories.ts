// A function that a factory returns does what the factory's arguments say, which differ from one product to the next:
//
//   const attempt = (fn, onError = ignore) => () => fn().catch(onError);
//   const tryClose = attempt(close);   // here `onError` is `ignore`, whatever other callers give
import ts from "../typescript.cjs";
import { calleeOf } from "../syntax/names.js";
import { argumentsOf, bodyAround, type Call, type Fn, isReturned, parametersOf, unwrap } from "../syntax/nodes.js";
import { localDeclaration, writesTo } from "../syntax/scopes.js";
import { frameOf } from "./origins.js";
import type { PointsTo } from "./points-to.js";

/** The function that one call of a factory was given for a parameter. Any other expression gives `undefined`. */
export type Given = (reference: ts.Expression) => ts.Expression | undefined;

function givenAt(factory: ts.Node, making: Call): Given {
  return (reference) => {
    const parameter = localDeclaration(unwrap(reference));
    if (!parameter || !ts.isParameter(parameter) || parameter.parent !== factory) return undefined;
    if (parameter.dotDotDotToken || writesTo(parameter).length > 0) return undefined;
    return argumentsOf(making)[parametersOf(factory).indexOf(parameter)] ?? parameter.initializer;
  };
}

/** Each making of a call's target that gets to the call, or `undefined` if it has no factory or one is out of sight. */
export function makingsOf(pointsTo: PointsTo, call: Call, target: Fn): Given[] | undefined {
  if (!isReturned(target)) return undefined;
  const factory = bodyAround(target);
  const products = pointsTo.of(calleeOf(call)).values.filter(({ node }) => node === target);
  const makings = products
    .flatMap(({ frame }) => frameOf(factory, frame)?.call ?? [])
    .filter(
      (making) => calleeOf(making) === unwrap(making.expression) && !argumentsOf(making).some(ts.isSpreadElement),
    );
  return makings.length > 0 && makings.length === products.length
    ? makings.map((making) => givenAt(factory, making))
    : undefined;
}
