// A path of a callee's, as its caller would write it. `from.mutex` in `transfer(from, to)` is `this.savings.mutex` at
// the call `transfer(this.savings, other)`.
import ts from "../typescript.cjs";
import { type Access, calleeOf, declaredName, isAccess, methodName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  classAround,
  contains,
  type Fn,
  holderOf,
  isCall,
  isFn,
  parametersOf,
  returnedExpressions,
  unwrap,
} from "../syntax/nodes.js";
import { writesTo } from "../syntax/scopes.js";
import { copiedFrom, propertyOf } from "../syntax/uses.js";
import { functionsOf, sourceOf } from "./definitions.js";
import {
  ELSEWHERE,
  extend,
  isModuleLevel,
  type Member,
  opaquePath,
  parameterOf,
  parentOf,
  type Path,
  pathFrom,
  type Root,
  rootsOf,
  variablePath,
  withView,
} from "./access-path.js";
import type { Types } from "./types.js";

/** What a call gives its callee. */
export interface Binding {
  callee: ts.Node;
  /** Missing for a closure, which keeps the `this` of its caller. */
  self: (() => Path) | undefined;
  args: readonly ts.Expression[];
  /** The call, if a closure's variables have to be told apart by the object that it is called on. */
  call?: Call;
  /** What a variable from outside the callee is known to be. */
  captured?: (variable: ts.Node) => Path | undefined;
}

/** What the arguments of a call, and the fields that lead on from them, stand for. */
export interface Paths {
  readonly types: Types;
  of(expression: ts.Expression): Path;
  member(base: Path, member: Member): Path;
}

export function bindingAt(paths: Paths, call: Call, callee: ts.Node): Binding {
  const named = calleeOf(call);
  const isIndirect = named !== unwrap(call.expression);
  const args = argumentsOf(call);
  if (ts.isNewExpression(call)) return { callee, self: () => opaquePath(call), args };
  const subject = isIndirect ? args[0] : isAccess(named) ? named.expression : undefined;
  const self = subject && (() => paths.of(subject));
  return {
    callee,
    self,
    call,
    args: !isIndirect ? args : methodName(call) === "call" ? args.slice(1) : [ts.factory.createSpreadElement(named)],
  };
}

/** An object that a factory is given was there before this call of it, so it is not the one that this call returns. */
function isMadeEarlier(paths: Paths, factory: Fn, callee: ts.Node, call: Call): boolean {
  const [named, literal] = [calleeOf(call), holderOf(callee).parent];
  if (!isAccess(named) || !ts.isObjectLiteralExpression(literal)) return false;
  const { root, steps } = paths.of(named.expression);
  const isReturned = returnedExpressions(factory).some((value) => unwrap(value) === literal);
  return parameterOf(root)?.parent === factory && (steps.length === 0 || isReturned);
}

/** An instance that keeps someone else's closure may have a field `mutex`, which is not that closure's `mutex`. */
function hasNamesake({ types }: Paths, kept: Access, variable: ts.Node): boolean {
  const owners = types.declarationsOf(kept).flatMap((one) => (ts.isTypeElement(one) ? [] : (classAround(one) ?? [])));
  if (owners.length === 0 || owners.some((owner) => contains(owner, variable))) return false;
  return !!types.member(types.of(kept.expression), declaredName(variable) ?? "");
}

/** Each call of a factory makes its variables anew, so from outside they belong to the object that it gave. */
function capturedAt(paths: Paths, variable: ts.Node, callee: ts.Node, call: Call): Path | undefined {
  const factory = bodyAround(variable);
  const isMethod = ts.isClassLike(holderOf(callee).parent);
  if (!isFn(factory) || isMethod || !contains(factory, callee)) return undefined;
  if (contains(factory, call) && !isMadeEarlier(paths, factory, callee, call)) return undefined;
  const named = calleeOf(call);
  const isResult = returnedExpressions(factory).some((value) => functionsOf(paths.types, value).includes(callee as Fn));
  const subject = isAccess(named) && !isResult ? named.expression : named;
  const path = paths.of(subject);
  const owner = isResult || isAccess(named) || path.steps.length === 0 ? path : parentOf(path);
  const object = isAccess(named) && hasNamesake(paths, named, variable) ? paths.of(named) : owner;
  const making = sourceOf(paths.types, subject);
  if (ts.isParameter(variable) && isCall(making) && functionsOf(paths.types, making.expression).includes(factory)) {
    const given = rebase(paths, variablePath(variable), {
      callee: factory,
      self: undefined,
      args: argumentsOf(making),
    });
    const isInTerms =
      rootsOf(given).every(isModuleLevel) ||
      contains(bodyAround(making), call) ||
      classAround(making) === classAround(call);
    if (given.root.kind !== "opaque" && isInTerms) return given;
  }
  return extend(object, { name: declaredName(variable) ?? "", declaration: variable });
}

export function rebase(paths: Paths, path: Path, { callee, self, args, call, captured }: Binding): Path {
  const replace = (root: Root): Path | undefined => {
    if (root.kind === "this") return self?.();
    if (root.kind === "opaque") return root.node && !contains(callee, root.node) ? undefined : ELSEWHERE;
    if (root.kind !== "variable" || root.declaration === callee) return undefined;
    if (!contains(callee, root.declaration))
      return captured?.(root.declaration) ?? (call && capturedAt(paths, root.declaration, callee, call));
    const index = parametersOf(callee).indexOf(root.declaration as ts.ParameterDeclaration);
    const own = parametersOf(callee)[index];
    const given = args[index] ?? own?.initializer;
    const isPlain = own && !own.dotDotDotToken && !args.slice(0, index + 1).some(ts.isSpreadElement);
    if (!isPlain || writesTo(own).length > 0) return ELSEWHERE;
    return given ? paths.of(given) : call ? pathFrom({ kind: "global", name: "undefined" }) : ELSEWHERE;
  };
  // A lock, and each of its keys, can come in as a property of an options object.
  const move = (part: Path): Path => {
    const parameter = parameterOf(part.root);
    const argument = parameter?.parent === callee ? args[parametersOf(callee).indexOf(parameter)] : undefined;
    const [first, ...rest] = part.steps;
    const property = argument && first && "name" in first ? propertyOf(argument, first.name) : undefined;
    if (property) return substitute(paths, { ...part, steps: rest }, replace, paths.of(property), move);
    const copied = argument && first && "name" in first ? copiedFrom(argument, first.name) : undefined;
    return substitute(paths, part, replace, copied ? paths.of(copied) : replace(part.root), move);
  };
  return move(path);
}

export function substitute(
  paths: Paths,
  path: Path,
  replace: (root: Root) => Path | undefined,
  start = replace(path.root),
  moveKey = (key: Path): Path => substitute(paths, key, replace),
): Path {
  const all = path.view?.all?.map((one) => substitute(paths, one, replace));
  if (!start && !all && path.steps.every((step) => "name" in step)) return path;
  let result = start ?? pathFrom(path.root);
  for (const step of path.steps) {
    if ("name" in step)
      result = paths.member(result === ELSEWHERE || result.root !== ELSEWHERE.root ? result : ELSEWHERE, step);
    else result = extend(result, { key: step.key.id.length > 200 ? ELSEWHERE : moveKey(step.key) });
  }
  return withView(result, all ? { ...path.view, all } : path.view);
}
