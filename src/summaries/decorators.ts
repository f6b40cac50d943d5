// Method decorators that run the method under a lock.
import ts from "../typescript.cjs";
import { functionsOf } from "../resolve/definitions.js";
import type { Locks } from "../locks/index.js";
import { type Path, pathFrom, variablePath } from "../resolve/access-path.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeName, isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import { argumentsOf, type Body, findAll, type Fn, isCall, isStatic, Kind, unwrap } from "../syntax/nodes.js";
import { memo, once, uniqueBy } from "../syntax/tables.js";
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

  /** Whether a decorator is named like a lock operation, or is a function that has a call named like one. */
  #isCandidate({ expression }: ts.Decorator): boolean {
    const { index, vocabulary } = this.#locks;
    const name = lastName(isCall(expression) ? expression.expression : expression) ?? "";
    return vocabulary.names.has(name) || index.functions.get(name).some(this.#mayLock);
  }

  readonly #mayLock = memo((fn: Fn): boolean => {
    const names = /\.(apply|call)\(/.test(fn.getText()) ? findAll(fn, isCall).map(calleeName) : [];
    return names.some((name = "") => this.#locks.vocabulary.names.has(name) || /lock|mutex|exclusive/i.test(name));
  });

  methodsIn(file: ts.SourceFile): Fn[] {
    return [...indexOfFile(file).decorated].filter((method) => this.sectionsOf(method).length > 0);
  }

  readonly methods = once((): Fn[] => this.#locks.index.files.flatMap((file) => this.methodsIn(file)));

  readonly sectionsOf = memo((body: Body): Section[] => {
    if (!ts.isMethodDeclaration(body)) return [];
    return (ts.getDecorators(body) ?? [])
      .filter((decorator) => this.#isCandidate(decorator))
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
