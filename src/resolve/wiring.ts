// What a field is that its constructor was given, as the code that made the object would write it.
import ts from "../typescript.cjs";
import { calleeOf, declaredName, isAccess } from "../syntax/names.js";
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
  returnedExpressions,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { functionsOf, onlyValueOf, sourceOf } from "./definitions.js";
import { superCallIn } from "./declared-uses.js";
import type { Identity } from "./identity.js";
import { extend, isModuleLevel, parameterOf, parentOf, type Path, rootsOf, variablePath } from "./access-path.js";
import type { Types } from "./types.js";

export class Wiring {
  readonly #types: Types;
  readonly #identity: Identity;

  constructor(types: Types, identity: Identity) {
    this.#types = types;
    this.#identity = identity;
  }

  /** `value` is in terms of the parameters of `owner`'s constructor, and `base` is the object. */
  of(base: Path, value: Path, owner: ts.ClassLikeDeclaration): Path | undefined {
    const identity = this.#identity;
    const construction = identity.constructionOf(base);
    if (!construction) return this.#bySubclass(base, value, owner);
    const made = this.#types.declarationsOf(construction.expression).find(ts.isClassLike);
    const passed = made && this.#passed(value, owner, made, argumentsOf(construction));
    if (!passed || base.steps.length === 0) return passed;
    const maker = parentOf(base);
    const body = bodyAround(construction);
    return identity.substitute(passed, (root) => {
      if (root.kind === "this") return maker;
      if (root.kind !== "variable" || !isFn(body) || !contains(body, root.declaration)) return undefined;
      // What a constructor hands on is known to its methods by the field that also keeps it.
      const field = classAround(body)?.members.find((one) => {
        const kept = onlyValueOf(one);
        return kept && localDeclaration(kept) === root.declaration;
      });
      const declaration = field ?? root.declaration;
      return identity.member(maker, { name: declaredName(declaration) ?? "", declaration });
    });
  }

  /** An object that a factory is given was there before this call of it, so it is not the one that this call returns. */
  #isMadeEarlier(factory: Fn, callee: ts.Node, call: Call): boolean {
    const [named, literal] = [calleeOf(call), holderOf(callee).parent];
    if (!isAccess(named) || !ts.isObjectLiteralExpression(literal)) return false;
    const { root, steps } = this.#identity.of(named.expression);
    const isReturned = returnedExpressions(factory).some((value) => unwrap(value) === literal);
    return parameterOf(root)?.parent === factory && (steps.length === 0 || isReturned);
  }

  /** Each call of a factory makes its variables anew, so from outside they belong to the object that it gave. */
  captured(variable: ts.Node, callee: ts.Node, call: Call): Path | undefined {
    const factory = bodyAround(variable);
    const isMethod = ts.isClassLike(holderOf(callee).parent);
    if (!isFn(factory) || isMethod || !contains(factory, callee)) return undefined;
    if (contains(factory, call) && !this.#isMadeEarlier(factory, callee, call)) return undefined;
    const identity = this.#identity;
    const named = calleeOf(call);
    const isResult = returnedExpressions(factory).some((value) =>
      functionsOf(this.#types, value).includes(callee as Fn),
    );
    const subject = isAccess(named) && !isResult ? named.expression : named;
    const path = identity.of(subject);
    const object = isResult || isAccess(named) || path.steps.length === 0 ? path : parentOf(path);
    const making = sourceOf(this.#types, subject);
    if (ts.isParameter(variable) && isCall(making) && functionsOf(this.#types, making.expression).includes(factory)) {
      const given = identity.rebase(variablePath(variable), {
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

  /** `super(shared)` gives every instance of the subclass the same object. */
  #bySubclass({ root, steps }: Path, value: Path, owner: ts.ClassLikeDeclaration): Path | undefined {
    const own = root.kind === "this" && steps.length === 0 && ts.isClassLike(root.owner) ? root.owner : undefined;
    const passed = own && own !== owner ? this.#passed(value, owner, own, undefined) : undefined;
    return passed && passed.root.kind === "variable" && rootsOf(passed).every(isModuleLevel) ? passed : undefined;
  }

  /** `value` through each constructor from `owner`'s down to that of its subclass `made`, which is given `args`. */
  #passed(
    value: Path,
    owner: ts.ClassLikeDeclaration,
    made: ts.ClassLikeDeclaration,
    args: readonly ts.Expression[] | undefined,
  ): Path | undefined {
    const lineage = this.#types.ancestry(made).filter(ts.isClassLike);
    const constructors = lineage
      .slice(0, lineage.indexOf(owner) + 1)
      .flatMap((one) => one.members.filter(ts.isConstructorDeclaration).filter(({ body }) => body));
    if (constructors.length === 0) return undefined;
    return constructors.reduceRight((path, callee, index) => {
      const below = constructors[index - 1];
      const given = below ? (superCallIn(below)?.arguments ?? []) : args;
      return given ? this.#identity.rebase(path, { callee, self: undefined, args: given }) : path;
    }, value);
  }
}
