// Method decorators that run the method under a lock.
import ts from "typescript";
import { functionsOf } from "../locks/definitions.js";
import type { Locks } from "../locks/index.js";
import { type Path, pathFrom, variablePath } from "../locks/paths.js";
import { calleeName, isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import { argumentsOf, type Body, findAll, type Fn, isCall, isStatic, Kind, unwrap } from "../syntax/nodes.js";
import { cached, once, uniqueBy } from "../syntax/tables.js";
import type { Section } from "./callbacks.js";
import type { Holder, Holds } from "./holds.js";

const ACQUIRES = /^(runExclusive|withLock|acquire|lock)$/;

export class Decorators {
  readonly #locks: Locks;
  readonly #holds: Holds;

  constructor(locks: Locks, holds: Holds) {
    this.#locks = locks;
    this.#holds = holds;
  }

  /** The names of the functions that have a call named like a lock operation in them, or call one that has. */
  readonly #candidates = once(() => {
    const { index, vocabulary } = this.#locks;
    const used = new Set(
      index.parts.flatMap(({ decorators }) => decorators.map(({ expression }) => this.#nameOf(expression))),
    );
    const mayLock = (fn: Fn): boolean =>
      /\.(apply|call)\(/.test(fn.getText()) &&
      findAll(fn, isCall).some(
        (call) => vocabulary.names.has(calleeName(call) ?? "") || /lock|mutex|exclusive/i.test(calleeName(call) ?? ""),
      );
    return new Set([...used].filter((name) => vocabulary.names.has(name) || index.functions.get(name).some(mayLock)));
  });

  #nameOf(expression: ts.Expression): string {
    return lastName(isCall(expression) ? expression.expression : expression) ?? "";
  }

  readonly methods = once((): Fn[] => {
    const decorators = this.#locks.index.parts
      .flatMap((part) => part.decorators)
      .filter(({ expression }) => this.#candidates().has(this.#nameOf(expression)));
    return [...new Set(decorators.map(({ parent }) => parent))]
      .filter(ts.isMethodDeclaration)
      .filter((method) => this.sectionsOf(method).length > 0);
  });

  readonly sectionsOf = cached((body: Body): Section[] => {
    if (!ts.isMethodDeclaration(body)) return [];
    return (ts.getDecorators(body) ?? [])
      .filter(({ expression }) => this.#candidates().has(this.#nameOf(expression)))
      .flatMap((decorator) =>
        this.#holdersOf(decorator, body).map((holder) => ({ ...holder, site: decorator, waits: true, when: [] })),
      );
  });

  #holdersOf({ expression }: ts.Decorator, method: ts.MethodDeclaration): Holder[] {
    const { recognizer, types, identity } = this.#locks;
    const named = isCall(expression) ? expression.expression : expression;
    const self = isStatic(method) ? variablePath(method.parent) : pathFrom({ kind: "this", owner: method.parent });
    const meaning = recognizer.meaningOf(named);
    if (meaning?.operation.does === "decorate")
      return [{ lock: self, mode: "exclusive", traits: meaning.traits, site: expression }];
    return functionsOf(types, named).flatMap((fn) => {
      const calls = findAll(fn, isCall);
      const originals = calls.filter((call) => /^(apply|call)$/.test(methodName(call) ?? ""));
      const found = originals.flatMap((call) => this.#holds.situationsOf(call)).flatMap(({ holders }) => holders);
      // With an untyped `this`, only the decorated class can say what the field is.
      const untyped = calls.flatMap((call): Holder[] => {
        const receiver = ACQUIRES.test(methodName(call) ?? "") ? receiverOf(call) : undefined;
        const lock = receiver && identity.of(receiver);
        const isField =
          lock?.root.kind === "this" && isAccess(unwrap(receiver ?? call)) && call.kind === Kind.CallExpression;
        return isField ? [{ lock, mode: "exclusive", traits: {}, site: call }] : [];
      });
      const args = isCall(expression) ? argumentsOf(expression) : [];
      return uniqueBy(found.length > 0 ? found : untyped, ({ lock }) => lock.id).flatMap((holder) => {
        const lock = this.#onClass(identity.rebase(holder.lock, { callee: fn, self: () => self, args }), method);
        return lock ? { ...holder, lock } : [];
      });
    });
  }

  #onClass(lock: Path, method: ts.MethodDeclaration): Path | undefined {
    const names = lock.steps.map((step) =>
      "name" in step ? step.name : step.key.root.kind === "literal" ? step.key.root.text : undefined,
    );
    if (lock.root.kind !== "this" || names.length === 0 || !names.every((name) => name !== undefined)) return lock;
    return this.#locks.annotations.resolve(["this", ...names], method).lock ?? lock;
  }
}
