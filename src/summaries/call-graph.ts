// Where a call can go, and who calls a function.
import ts from "../typescript.cjs";
import { functionsOf, sourceOf, unbound, valuesOf } from "../resolve/definitions.js";
import { type Binding, MAKER } from "../resolve/identity.js";
import type { Locks } from "../locks/index.js";
import { ELSEWHERE } from "../resolve/access-path.js";
import { calleeName, calleeOf, declaredName, isAccess, lastName, namesOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  classAround,
  type Fn,
  hasModifier,
  holderOf,
  isAssignment,
  isCall,
  isFn,
  isHiddenMember,
  isStatic,
  Kind,
  parametersOf,
  sharesThis,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { assignedValue, localDeclaration, referencesTo } from "../syntax/scopes.js";
import { memo } from "../syntax/tables.js";
import { ignoresArgument } from "../syntax/uses.js";

/** A call that runs a function: directly, or by being given it as `argument`. */
export interface Caller {
  call: Call;
  argument?: ts.Expression;
}

/** With more possible targets than this, a call through an interface says nothing about any one of them. */
const MAX_OVERRIDES = 12;

export class CallGraph {
  readonly #locks: Locks;

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  /** The functions that the callee is declared to be, leaving out overrides. */
  readonly declaredTargets = memo((call: Call): Fn[] => {
    const { types, recognizer, index } = this.#locks;
    const name = calleeName(call);
    if (name !== undefined && !index.mayNameFunction(name)) return [];
    if (call.expression.kind !== Kind.SuperKeyword) return functionsOf(types, recognizer.calleeOf(call));
    const base = classAround(call)?.heritageClauses?.find(({ token }) => token === Kind.ExtendsKeyword)?.types[0];
    return base ? functionsOf(types, base.expression) : [];
  });

  readonly targetsOf = memo((call: Call): Fn[] => {
    const declared = this.declaredTargets(call);
    const callee = calleeOf(call);
    if (!isAccess(callee) || ts.isNewExpression(call) || callee.expression.kind === Kind.SuperKeyword) return declared;
    const name = lastName(callee) ?? "";
    const rivals = this.#locks.index.functions.get(name).filter((fn) => !declared.includes(fn));
    const overrides =
      name.startsWith("#") || rivals.length === 0
        ? declared
        : this.#dispatch(callee.expression, name, declared, rivals);
    return overrides.length > 0 ? overrides : this.#keptIn(callee);
  });

  #dispatch(receiver: ts.Expression, name: string, declared: Fn[], rivals: readonly Fn[]): Fn[] {
    const { types, identity } = this.#locks;
    const ownerOf = (fn: Fn): ts.Node => holderOf(fn).parent;
    const [owner] = types.lineageAt(receiver);
    const source = sourceOf(types, receiver);
    if (owner && types.isBuiltIn(owner) && ts.isCallExpression(source)) return declared;
    const made = identity.constructionOf(identity.of(receiver));
    const exact = made && types.declarationsOf(made.expression).find(ts.isClassLike);
    const all = [...declared, ...rivals];
    if (exact) {
      const nearest = types.ancestry(exact).find((owner) => all.some((fn) => ownerOf(fn) === owner));
      return nearest ? all.filter((fn) => ownerOf(fn) === nearest) : declared;
    }
    if (ts.isObjectLiteralExpression(source))
      return all.filter((fn) => ownerOf(fn) === source || declared.includes(fn));
    if (!owner || types.isBuiltIn(owner)) return declared;
    const overrides = rivals.filter((fn) => {
      const holder = ownerOf(fn);
      if (ts.isClassLike(holder))
        return !isStatic(holderOf(fn)) && declaredName(holderOf(fn)) === name && types.ancestry(holder).includes(owner);
      const { type } = (ts.isObjectLiteralExpression(holder) ? wrapped(holder).parent : {}) as { type?: ts.Node };
      return (
        ts.isObjectLiteralExpression(holder) &&
        !!type &&
        ts.isTypeReferenceNode(type) &&
        type.typeName.getText() === declaredName(owner)
      );
    });
    return overrides.length > MAX_OVERRIDES ? declared : [...declared, ...overrides];
  }

  /** The functions that are put in a field from outside its class: by assignment, or through a parameter. */
  #keptIn(callee: ts.Expression): Fn[] {
    const field = this.#locks.types.declarationsOf(callee)[0];
    return field && !field.getSourceFile().isDeclarationFile && !isFn(field) ? this.#functionsIn(field) : [];
  }

  readonly #functionsIn = memo((field: ts.Node): Fn[] => {
    const { types, index } = this.#locks;
    const parameters = [field, ...valuesOf(field).map((value) => value && localDeclaration(value))].filter(
      (one) => !!one && ts.isParameter(one),
    );
    const given = parameters.flatMap((parameter) => {
      const at = parametersOf(parameter.parent).indexOf(parameter);
      const calls = index
        .callsMentioning(parameter.parent)
        .filter((call) => this.declaredTargets(call).includes(parameter.parent as Fn));
      return calls.flatMap((call) => argumentsOf(call)[at] ?? []);
    });
    const isOpen = ts.isPropertyDeclaration(field) && !isHiddenMember(field);
    const writes = isOpen
      ? index
          .mentionsOf(declaredName(field) ?? "")
          .map(({ parent }) => parent)
          .filter(ts.isPropertyAccessExpression)
      : [];
    const assigned = writes.flatMap((write) =>
      assignedValue(write) && types.declarationsOf(write)[0] === field ? (assignedValue(write) ?? []) : [],
    );
    const all = [...new Set([...given, ...assigned].flatMap((value) => functionsOf(types, value)))];
    for (const fn of all) this.#kept.add(fn);
    return all.length > MAX_OVERRIDES ? [] : all;
  });

  readonly #kept = new Set<Fn>();

  bindingAt(call: Call, target: Fn): Binding {
    const { identity, recognizer } = this.#locks;
    const binding = identity.bindingAt(call, target);
    const { self } = binding;
    const callee = recognizer.calleeOf(call);
    if (callee !== calleeOf(call) && isAccess(callee))
      return { ...binding, self: () => identity.of(callee.expression) };
    if (!self || !sharesThis(target) || ts.isPropertyDeclaration(holderOf(target))) return binding;
    const isForeign = this.#kept.has(target) && !this.declaredTargets(call).includes(target);
    if (!isForeign) return ts.isPropertyAssignment(holderOf(target)) ? { ...binding, self: undefined } : binding;
    // The `this` of a callback that an object was given is the object that keeps that one.
    const given = callAround(target);
    const { parent } = wrapped(given ?? target);
    const subject =
      given && !ts.isNewExpression(given) ? given.expression : isAssignment(parent) ? parent.left : undefined;
    const object = subject && isAccess(subject) && !(given && ts.isNewExpression(given)) ? subject.expression : subject;
    const declaration = object ? this.#locks.types.declarationsOf(object)[0] : parent;
    return {
      ...binding,
      self: () => (declaration ? identity.member(self(), { name: MAKER, declaration }) : ELSEWHERE),
    };
  }

  /** The binding for a function that is passed by name and called with arguments that cannot be seen. */
  bindingOfPassed(argument: ts.Expression, target: Fn): Binding {
    const named = unbound(argument);
    const spread = ts.factory.createSpreadElement(named);
    return {
      callee: target,
      self: isAccess(named) ? () => this.#locks.identity.of(named.expression) : undefined,
      args: [spread],
    };
  }

  readonly callersOf = memo((fn: Body): Caller[] => {
    if (!isFn(fn)) return [];
    const names = this.#locks.index.withAliases(namesOf(fn));
    const declaration = holderOf(fn);
    const isLocal =
      !ts.isSourceFile(bodyAround(fn)) &&
      (ts.isFunctionDeclaration(declaration) || ts.isVariableDeclaration(declaration));
    const isNear = (call: Call): boolean =>
      !(isLocal || declaredName(fn)?.startsWith("#")) || call.getSourceFile() === fn.getSourceFile();
    return [...new Set(this.#locks.index.callsMentioning(fn))]
      .filter(isNear)
      .sort(bySourceOrder)
      .flatMap((call): Caller[] => {
        const passed = argumentsOf(call).filter(
          (one) => names.has(lastName(unbound(one)) ?? "") && functionsOf(this.#locks.types, one).includes(fn),
        );
        const isDirect = names.has(lastName(calleeOf(call)) ?? "") && this.targetsOf(call).includes(fn);
        return [...(isDirect ? [{ call }] : []), ...passed.map((argument) => ({ call, argument }))];
      });
  });

  /** Whether all the code that can call a function is in sight. */
  isPrivate(fn: Body): boolean {
    if (!isFn(fn) || ts.isConstructorDeclaration(fn)) return false;
    const declaration = holderOf(fn);
    if (ts.isClassElement(declaration) && ts.isClassLike(declaration.parent))
      return isHiddenMember(declaration) || /^_/.test(declaredName(declaration) ?? "");
    if (!ts.isFunctionDeclaration(declaration) && !ts.isVariableDeclaration(declaration)) return false;
    const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    return (
      !hasModifier(statement, Kind.ExportKeyword) &&
      referencesTo(declaration).every((reference) => isCall(wrapped(reference).parent) || isAccess(reference.parent))
    );
  }

  /** Whether what it leaves behind can reach code other than the callers that are known. */
  mayBeCalledUnseen(body: Body): boolean {
    const call = callAround(body);
    if (!call) return !this.isPrivate(body) || this.callersOf(body).length === 0;
    const position = argumentsOf(call).findIndex((argument) => unwrap(argument) === body);
    return !ignoresArgument(this.targetsOf(call), position);
  }
}
