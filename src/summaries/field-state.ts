// Fields that decide whether code gets to a lock, across functions. A wrapper that is re-entrant by hand is the usual case:
//
//   if (this.depth > 0) return job();
//   return mutex.runExclusive(async () => { this.depth++; try { await job(); } finally { this.depth--; } });
//
// A job that calls the wrapper again does not wait, because the field that is tested is written around the job.
import ts from "../typescript.cjs";
import { constantOf, Mask } from "../cfg/constants.js";
import { type Fact, type Facts, type Field, type FieldFlow, fieldFlowOf, NO_FACTS } from "../flow/fields.js";
import { graphOf } from "../cfg/lower.js";
import { alwaysPrecedes, canPrecede } from "../cfg/reachability.js";
import { overlaps, type Value } from "../flow/values.js";
import type { Locks } from "../locks/index.js";
import { asksForOwnership } from "../models/conventions/code.js";
import { CONTEXT_RUNNERS } from "../models/platform.js";
import { homeOf, isSame, parentOf, type Path } from "../resolve/access-path.js";
import { fieldName } from "../resolve/declared-uses.js";
import { onlyValueOf } from "../resolve/definitions.js";
import { isLookUp } from "../resolve/look-ups.js";
import { calleeOf, isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  callAround,
  contains,
  findAll,
  type Fn,
  isAsync,
  isCall,
  isFn,
  isFunctionLiteral,
  isHiddenMember,
  Kind,
  rootOf,
  some,
  unwrap,
  walk,
} from "../syntax/nodes.js";
import { assignedValue, isReference, localDeclaration, writerOf, writesTo } from "../syntax/scopes.js";
import { memo } from "../syntax/tables.js";
import { isTested } from "../syntax/uses.js";
import { isWaitedFor } from "./waiting.js";

/** How many helpers deep a read or a write is looked for. */
const MAX_DEPTH = 2;

/** What a test's result rests on, also through local constants and the helpers that it calls. */
interface Grounds {
  fields: Set<Field>;
  /** The locks that it asks whether they are held. */
  statuses: Path[];
  objects: ts.Expression[];
  /** It asks code with no body something like `isInTransaction()`. */
  asksOwner: boolean;
}

/** Two paths are one lock for all that their declarations and constant keys say. */
function mayBeOneLock(a: Path, b: Path): boolean {
  const keysOf = ({ steps }: Path): string[] =>
    steps.flatMap((step) => ("key" in step && step.key.root.kind === "literal" ? step.key.root.text : []));
  return isSame(a, b) || (homeOf(a) === homeOf(b) && keysOf(a).every((key, at) => key === (keysOf(b)[at] ?? key)));
}

/** The value that a function's own variable is sure to have at a use, if it has been assigned to. */
function lastAssigned(use: ts.Expression): ts.Expression | undefined {
  const variable = localDeclaration(use);
  const writes = variable ? writesTo(variable) : [];
  const isLast = (write: ts.Node): boolean =>
    writes.every((other) => other === write || !canPrecede(write, other) || !canPrecede(other, use));
  const last = writes.find(
    (write) => bodyAround(write) === bodyAround(use) && alwaysPrecedes(write, use) && isLast(write),
  );
  return last && assignedValue(last);
}

/** A test that only throws skips nothing. */
function refuses(test: ts.Node): boolean {
  const statement = ts.findAncestor(test, ts.isStatement);
  return (
    !!statement &&
    ts.isIfStatement(statement) &&
    some(statement.thenStatement, ts.isThrowStatement) &&
    !some(statement.thenStatement, ts.isReturnStatement)
  );
}

export class FieldState {
  readonly #locks: Locks;

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  /** `user` is the function in which it would have to outlive a call. */
  fieldOf(node: ts.Node, user: Body = bodyAround(node)): Field | undefined {
    if (isAccess(node)) {
      const name = constantOf(node) ? undefined : lastName(node);
      const [declaration] =
        name !== undefined && node.expression.kind === Kind.ThisKeyword ? this.#locks.types.declarationsOf(node) : [];
      return declaration && ts.isGetAccessor(declaration)
        ? undefined
        : declaration && isHiddenMember(declaration)
          ? declaration
          : name;
    }
    const variable = localDeclaration(node) ?? node;
    return (ts.isVariableDeclaration(variable) && !contains(rootOf(user), variable)) ||
      (ts.isVariableDeclaration(variable) && ts.isSourceFile(bodyAround(variable)))
      ? variable
      : undefined;
  }

  readonly #flows = [0, 1, MAX_DEPTH].map((depth) =>
    memo((body: Body): FieldFlow =>
      fieldFlowOf(graphOf(body), {
        fieldOf: (node) => this.fieldOf(node, body),
        leftBy: (call) => this.#leftBy(call, depth),
      }),
    ),
  );

  #flowOf(body: Body, depth = 0): FieldFlow | undefined {
    return this.#flows[depth]?.(body);
  }

  #leftBy(call: Call, depth: number): Facts {
    const waited = isWaitedFor(call);
    const callbacks = waited ? argumentsOf(call).map(unwrap).filter(isFunctionLiteral) : [];
    const receiver = receiverOf(call);
    const isOwn = !receiver || (isAccess(receiver) ? receiver.expression : receiver).kind === Kind.ThisKeyword;
    const target =
      isOwn && depth < MAX_DEPTH && ts.isCallExpression(call) ? this.#locks.calls.soleTargetOf(call) : undefined;
    const parts = [
      ...(target && (waited || !isAsync(target)) ? [this.#flowOf(target, depth + 1)] : []),
      ...callbacks.map((callback) => this.#flowOf(callback, depth)),
    ];
    return parts.length > 0 ? new Map(parts.flatMap((flow) => [...(flow?.leaves ?? [])])) : NO_FACTS;
  }

  factsAt(node: ts.Node): Facts {
    const body = bodyAround(node);
    return this.#flowOf(body)?.facts[graphOf(body).points.get(node) ?? -1] ?? NO_FACTS;
  }

  readonly groundsOf = memo((test: ts.Node): Grounds => {
    const { calls, types, uses, recognizer, identity } = this.#locks;
    const grounds: Grounds = { fields: new Set(), statuses: [], objects: [], asksOwner: false };
    const depths = new Map<ts.Node, number>([[test, 0]]);
    for (const [root, depth] of depths) {
      const follow = (next: ts.Node | undefined): void => {
        if (next && depth < MAX_DEPTH && !depths.has(next)) depths.set(next, depth + 1);
      };
      walk(root, (node) => {
        const use = isCall(node) ? uses.at(node) : undefined;
        if (use?.operation.does === "status") grounds.statuses.push(...use.claims.map(({ lock }) => lock));
        // The solver follows the result of an attempt exactly.
        if (use || ts.isAwaitExpression(node)) return false;
        const field = isAccess(node) || isReference(node) ? this.fieldOf(node) : undefined;
        if (field) grounds.fields.add(field);
        else if (isReference(node)) follow(onlyValueOf(localDeclaration(node)));
        if (ts.isPropertyAccessExpression(node)) {
          grounds.objects.push(node.expression);
          if (recognizer.meaningOf(node)?.operation.does === "status")
            grounds.statuses.push(identity.of(node.expression));
        }
        if (!isCall(node) && !ts.isPropertyAccessExpression(node)) return true;
        const targets = calls.targetsOf(node);
        for (const { body } of targets) follow(body);
        const named = isCall(node) ? calleeOf(node) : node;
        const isUnread = (one: ts.Node): boolean =>
          ts.isTypeElement(one) || one.getSourceFile().isDeclarationFile || (isFn(one) && !one.body);
        if (targets.length === 0 && asksForOwnership(lastName(named)))
          grounds.asksOwner ||= types.declarationsOf(named).every(isUnread);
        return true;
      });
    }
    return grounds;
  });

  /** Whether the function has found the lock to be held when it gets to a node. */
  isKnownHeld(node: ts.Node, lock: Path): boolean {
    return [...this.factsAt(node).values()].some(
      ({ test, value }) =>
        test && !(value.mask & ~Mask.truthy) && this.groundsOf(test).statuses.some((one) => mayBeOneLock(one, lock)),
    );
  }

  /** Whether a node runs only after a look at the lock, or at the object that has it. */
  looksFirst(node: ts.Node, lock: Path): boolean {
    const isAbout = (path: Path): boolean => isSame(path, lock) || (path.id !== "this" && isSame(path, parentOf(lock)));
    return [...this.factsAt(node).values()].some(({ test }) => {
      const grounds = test && this.groundsOf(test);
      return (
        !!grounds &&
        (grounds.asksOwner ||
          grounds.statuses.some((one) => mayBeOneLock(one, lock)) ||
          grounds.objects.some((one) => isAbout(this.#locks.identity.of(one))))
      );
    });
  }

  /** Whether a function takes the value out of a field, itself or through the object's other methods. */
  reads(fn: Fn, field: Field, depth = 0): boolean {
    const isRead = (node: ts.Node): boolean =>
      (isAccess(node) || isReference(node)) &&
      lastName(node) === (typeof field === "string" ? field : fieldName(field)) &&
      !writerOf(node) &&
      !isTested(node) &&
      this.fieldOf(node) === field;
    const helpers = (): Fn[] =>
      findAll(fn, isCall)
        .filter((call) => (receiverOf(call)?.kind ?? Kind.ThisKeyword) === Kind.ThisKeyword)
        .flatMap(this.#locks.calls.targetsOf);
    return some(fn, isRead) || (depth < MAX_DEPTH && helpers().some((helper) => this.reads(helper, field, depth + 1)));
  }

  /** Whether the function that has written a field by this point writes it again afterwards. */
  #isUndone(point: ts.Node, field: Field): boolean {
    const root = rootOf(bodyAround(point));
    const bodies = [root, ...findAll(root, isFunctionLiteral).filter((fn) => callAround(fn))];
    return bodies.some((body) =>
      this.#flowOf(body)?.writes.some(
        (write) => write.field === field && write.node !== point && canPrecede(point, write.node),
      ),
    );
  }

  /**
   * Whether state keeps a task from getting along these points, each of which is in what the one before it calls.
   * `held` has the lock at the end, and those that are held meanwhile. `classes` are those that `this` can have.
   * Up to the point that has `taken` a lock, seeing it free says nothing.
   */
  rulesOut(
    points: readonly ts.Node[],
    held: readonly Path[],
    classes: readonly ts.ClassLikeDeclaration[],
    taken?: { site: ts.Node; lock: Path },
  ): boolean {
    const since = taken ? points.indexOf(taken.site) : -1;
    const heldAt = (at: number): readonly Path[] =>
      taken && at <= since ? held.filter((one) => !isSame(one, taken.lock)) : held;
    const known = new Map<Field, { fact: Fact; point: ts.Node | undefined }>();
    const isAround = (field: Field): boolean => {
      const { fact, point } = known.get(field) ?? {};
      return !!fact && !fact.test && (!point || this.#isUndone(point, field));
    };
    const excludes = (field: Field, { value, test, isDerived, found }: Fact, at: number): boolean => {
      const contradicts = (seen: Value): boolean => {
        const earlier = known.get(field)?.fact.value;
        return !!earlier && !(overlaps(earlier, seen) && overlaps(seen, earlier));
      };
      if (!test) return !!found && contradicts(found);
      const { fields, statuses, asksOwner } = this.groundsOf(test);
      if (!(value.mask & Mask.truthy) && statuses.some((lock) => heldAt(at).some((one) => mayBeOneLock(lock, one))))
        return true;
      if (!refuses(test) && (asksOwner || (isDerived && [...fields].some(isAround)))) return true;
      const table = value.mask & Mask.thing ? undefined : this.#tableAskedBy(test);
      if (table && known.get(table)?.fact.isAdded) return true;
      const fixed = isDerived ? [] : classes.map((one) => this.#constantIn(one, field));
      return (
        (!isDerived && contradicts(value)) || (fixed.length > 0 && fixed.every((one) => one && !overlaps(one, value)))
      );
    };
    return points.some((point, at) => {
      const facts = this.factsAt(point);
      if ([...facts].some(([field, fact]) => excludes(field, fact, at))) return true;
      for (const [field, fact] of facts) if (!fact.test || !known.has(field)) known.set(field, { fact, point });
      if (this.#callsReplacement(point, points.slice(at + 1), (field) => known.get(field)?.fact.stored)) return true;
      // `storage.run(value, callback)` is a write that lasts as long as the callback.
      const storage =
        isCall(point) && CONTEXT_RUNNERS.has(methodName(point) ?? "") && argumentsOf(point).length > 1
          ? receiverOf(point)
          : undefined;
      const scoped = storage && this.fieldOf(unwrap(storage));
      if (scoped) known.set(scoped, { fact: { value: { mask: Mask.truthy } }, point: undefined });
      return false;
    });
  }

  /** The collection in `cache.has(key)`, or in a test of what `cache.get(key)` gave. Its keys are not told apart. */
  #tableAskedBy(test: ts.Node): Field | undefined {
    const subject = ts.isBinaryExpression(test) && constantOf(test.right) ? unwrap(test.left) : test;
    const lookUp = onlyValueOf(localDeclaration(subject)) ?? subject;
    if (!isCall(lookUp) || !isLookUp(lookUp, () => this.#locks.calls.targetsOf(lookUp))) return undefined;
    return this.fieldOf(receiverOf(lookUp) ?? lookUp);
  }

  /** After `this.step = plain`, a call of `this.step` does not get to points in the function that was there before. */
  #callsReplacement(
    point: ts.Node,
    further: readonly ts.Node[],
    storedIn: (field: Field) => ts.Expression | undefined,
  ): boolean {
    const { calls, pointsTo } = this.#locks;
    const callee = isCall(point) ? calleeOf(point) : undefined;
    const isOwn = callee && (!isAccess(callee) || callee.expression.kind === Kind.ThisKeyword);
    const field = isOwn ? this.fieldOf(callee) : undefined;
    const stored = field ? storedIn(field) : callee && lastAssigned(callee);
    if (!stored || !isCall(point)) return false;
    const entered = calls.targetsOf(point).filter((fn) => further.some((one) => contains(fn, one)));
    return entered.length > 0 && !pointsTo.functionsOf(stored).some((fn) => entered.includes(fn));
  }

  #constantIn(owner: ts.ClassLikeDeclaration, field: Field): ReturnType<typeof constantOf> {
    const member = this.#locks.hierarchy.lookUp(owner, (typeof field === "string" ? field : fieldName(field)) ?? "");
    const isFixed =
      !!member &&
      ts.isPropertyDeclaration(member) &&
      !!(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Readonly);
    return isFixed && member.initializer ? constantOf(member.initializer) : undefined;
  }
}
