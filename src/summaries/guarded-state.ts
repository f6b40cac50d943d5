// Where annotated state is used, and which lock each use needs.
import ts from "../typescript.cjs";
import { type Annotation, signatureOf } from "../locks/annotations.js";
import { onlyValueOf, valuesOf } from "../resolve/definitions.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import type { Mode } from "../models/lock-type.js";
import { homeOf, isSame, isVague, parentOf, type Path, startsWith } from "../resolve/access-path.js";
import { calleeName, calleeOf, isAccess, methodCallOn, methodName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  isCall,
  isFn,
  Kind,
  returnedExpressions,
  some,
  unwrap,
  unwrapAwait,
  wrapped,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, rootDeclaration, writerOf } from "../syntax/scopes.js";
import { once } from "../syntax/tables.js";
import { mutatorOf, variableFor } from "../syntax/uses.js";
import { isLate } from "./waiting.js";
import { usesAfter } from "../flow/local-values.js";
import type { Apply } from "./apply.js";

/** One of `locks` must be held, in at least this mode. */
export interface Need {
  locks: Path[];
  mode: Mode;
}

export interface GuardedUse {
  node: ts.Node;
  subject: ts.Node;
  does: "reads" | "writes" | "calls";
  needs: Need[];
  /** Every lock that guards it, also for a read that needs none. */
  guards: Path[];
}

/** `const [first, second] = a.id < b.id ? [a, b] : [b, a]` makes `first` one of the two. */
function isChosenFrom({ root }: Path, other: Path): boolean {
  const variable = root.kind === "variable" ? rootDeclaration(root.declaration) : undefined;
  const values = variable && ts.isVariableDeclaration(variable) ? valuesOf(variable) : [];
  const isOther = (node: ts.Node): boolean =>
    !isAccess(node.parent) &&
    (other.root.kind === "variable"
      ? localDeclaration(node) === other.root.declaration
      : node.kind === Kind.ThisKeyword && other.root.kind === "this");
  return values.some((value) => value && !ts.isNewExpression(value) && some(value, isOther));
}

/** `child.owner.mutex` is taken to be `this.mutex` in the owner's own code. */
function leadsBack(lock: Path, held: Path): boolean {
  return held.root.kind === "this" && lock.root.kind !== "this" && lock.steps.length > held.steps.length;
}

/** A change through an alias, an element or a loop variable, in the same function. */
function isChangedInside(node: ts.Node, hops = 0): boolean {
  if (mutatorOf(node) && (hops === 0 || mutatorOf(node) !== writerOf(node))) return true;
  const call = methodCallOn(node);
  const { parent } = wrapped(node);
  if (call) return /^(get|at|find|values)$/.test(methodName(call) ?? "") && isChangedInside(call, hops + 1);
  if (isAccess(parent) && parent.expression === wrapped(node)) return isChangedInside(parent, hops);
  const list = ts.isForOfStatement(parent) ? parent.initializer : undefined;
  const alias = list && ts.isVariableDeclarationList(list) ? list.declarations[0] : variableFor(node);
  return !!alias && hops < 3 && usesAfter(alias, wrapped(node), (use) => isChangedInside(use, hops + 1)).length > 0;
}

/** Whether a hold is of this lock, or of a part of it: a key of a keyed lock, the mutex inside a wrapper. */
export function isHoldOf(held: Path, lock: Path): boolean {
  if (isSame(held, lock)) return true;
  if (lock.steps.length > 0 || lock.root.kind !== "this") {
    if (startsWith(held, lock) && !isVague(lock)) return true;
  }
  if (homeOf(held) === homeOf(lock) && (isChosenFrom(held, lock) || isChosenFrom(lock, held) || leadsBack(lock, held)))
    return true;
  if (!isVague(held) && !isVague(lock)) return false;
  return (
    homeOf(held) === homeOf(lock) || !homeOf(held) || (held.steps.length > 0 && homeOf(parentOf(held)) === homeOf(lock))
  );
}

export function satisfies(claim: Claim, { locks, mode }: Need): boolean {
  return (mode === "shared" || claim.mode === "exclusive") && locks.some((lock) => isHoldOf(claim.lock, lock));
}

interface Site {
  node: ts.Node;
  declaration: ts.Node | undefined;
  /** The expression that the member is read from. */
  source?: ts.Expression | undefined;
  owner?: () => Path;
}

export class GuardedState {
  readonly #locks: Locks;
  readonly #apply: Apply;

  constructor(locks: Locks, apply: Apply) {
    this.#locks = locks;
    this.#apply = apply;
  }

  readonly uses = once((): GuardedUse[] => {
    const { annotations, index } = this.#locks;
    const mentions = (names: string[]): ts.MemberName[] =>
      [...index.withAliases(names)].sort().flatMap((name) => index.mentionsOf(name));
    return [
      ...mentions(annotations.namesWith("guardedBy", "writesGuardedBy")).flatMap((name) => this.#accessAt(name) ?? []),
      ...mentions(annotations.namesWith("requiresLock")).flatMap((name) => this.#callAt(name) ?? []),
    ];
  });

  /** The expression that a name is the end of, and the object that it is a member of. */
  #siteOf(name: ts.MemberName): Site | undefined {
    const { annotations, identity, types } = this.#locks;
    const { parent } = name;
    if (ts.isPropertyAccessExpression(parent) && parent.name === name) {
      return {
        node: parent,
        declaration: annotations.declarationAt(parent),
        source: parent.expression,
        owner: () => identity.of(parent.expression),
      };
    }
    if (
      ts.isBindingElement(parent) &&
      ts.isObjectBindingPattern(parent.parent) &&
      (parent.propertyName ?? parent.name) === name
    ) {
      const holder = parent.parent.parent;
      const source = ts.isVariableDeclaration(holder) ? holder.initializer : undefined;
      const type = source ? types.of(source) : types.checker.getTypeAtLocation(parent.parent);
      return {
        node: parent,
        declaration: types.member(type, name.text)?.declarations?.[0],
        source,
        owner: () => (source ? identity.of(source) : identity.variable(holder)),
      };
    }
    const isUse = isReference(name) && !ts.isExportSpecifier(parent) && !ts.isExportAssignment(parent);
    return isUse ? { node: name, declaration: annotations.declarationAt(name) } : undefined;
  }

  /** State that no other task can see yet, or a copy that only has the same type. */
  #isUnshared({ node, source }: Site, declaration: ts.Node): boolean {
    const { types } = this.#locks;
    const object = source && unwrap(source);
    const variable = object ? localDeclaration(object) : declaration;
    const value = object && onlyValueOf(variable);
    const isFresh =
      !!variable && ts.isVariableDeclaration(variable) && (!object || (!!value && ts.isNewExpression(value)));
    if (isFresh && isFn(bodyAround(node)) && bodyAround(node) === bodyAround(variable) && !isLate(node)) return true;
    if (!object || object.kind === Kind.ThisKeyword || !ts.isPropertyDeclaration(declaration)) return false;
    if (value && this.#isCopy(value)) return true;
    const type = types.of(object);
    return (
      !type.isUnionOrIntersection() &&
      type.aliasSymbol?.name !== "Readonly" &&
      /^__(type|object)$/.test(type.getSymbol()?.name ?? "")
    );
  }

  /** `{ ...this }` and `structuredClone(this)`, also as the result of a section. */
  #isCopy(value: ts.Expression): boolean {
    const node = unwrapAwait(value);
    if (!isCall(node)) return ts.isObjectLiteralExpression(node) && node.properties.some(ts.isSpreadAssignment);
    const callback = this.#locks.uses.at(node)?.callback;
    const section = callback && unwrap(callback);
    const results = section && isFn(section) ? returnedExpressions(section) : [];
    return calleeName(node) === "structuredClone" || (results.length > 0 && results.every((one) => this.#isCopy(one)));
  }

  #accessAt(name: ts.MemberName): GuardedUse | undefined {
    const { annotations } = this.#locks;
    const site = this.#siteOf(name);
    if (!site?.declaration) return undefined;
    const { node, declaration, owner } = site;
    const [always, onWrite] = [
      annotations.on(declaration, "guardedBy"),
      annotations.on(declaration, "writesGuardedBy"),
    ];
    if (always.length + onWrite.length === 0 || this.#isUnshared(site, declaration)) return undefined;
    const lockOf = ({ lock, subject }: Annotation): Path =>
      this.#apply.path(lock, { callee: subject, self: owner, args: [] });
    const guards = [...always, ...onWrite].map(lockOf);
    if (mutatorOf(node))
      return {
        node,
        subject: declaration,
        does: "writes",
        guards,
        needs: guards.map((lock) => ({ locks: [lock], mode: "exclusive" })),
      };
    return {
      node,
      subject: declaration,
      does: "reads",
      guards,
      needs: always.length > 0 ? [{ locks: guards, mode: isChangedInside(node) ? "exclusive" : "shared" }] : [],
    };
  }

  #callAt(name: ts.MemberName): GuardedUse | undefined {
    const { annotations } = this.#locks;
    const site = this.#siteOf(name);
    const required = site?.declaration ? annotations.on(site.declaration, "requiresLock") : [];
    if (!site?.declaration || required.length === 0) return undefined;
    const outer = wrapped(site.node);
    const call = isAccess(outer.parent) ? outer.parent.parent : outer.parent;
    const isCalled = isCall(call) && calleeOf(call) === site.node;
    const bound = methodCallOn(site.node);
    const given = bound && methodName(bound) === "bind" ? bound : site.node;
    const { parent } = wrapped(given);
    const isPassed = isCall(parent) && argumentsOf(parent).some((argument) => unwrap(argument) === given);
    if (!isCalled && !isPassed && !ts.isAccessor(site.declaration)) return undefined;
    const needs = required.map((one): Need => {
      const binding = { callee: signatureOf(one.subject) ?? one.subject, self: site.owner, args: [] };
      return {
        locks: [isCalled ? this.#apply.declared(one, call) : this.#apply.path(one.lock, binding)],
        mode: one.mode,
      };
    });
    return {
      node: isCalled ? call : isPassed ? given : site.node,
      subject: site.declaration,
      does: "calls",
      needs,
      guards: [],
    };
  }
}
