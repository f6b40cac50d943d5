// Operations anywhere in the program that change what a lock does at all its uses, such as `cancel` and `setValue`.
import ts from "../typescript.cjs";
import type { LockType, Operation } from "../models/lock-type.js";
import { homeOf, type Path } from "../resolve/access-path.js";
import type { Identity } from "../resolve/identity.js";
import { declaredName, isAccess, lastName } from "../syntax/names.js";
import { isCall } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { writerOf } from "../syntax/scopes.js";
import { memo } from "../syntax/tables.js";
import type { Recognizer } from "./recognizer.js";
import { isAdjustment } from "./vocabulary.js";

export class Adjustments {
  readonly #identity: Identity;
  readonly #recognizer: Recognizer;
  readonly #index: ProgramIndex;
  readonly #types: readonly LockType[];

  constructor(identity: Identity, recognizer: Recognizer, index: ProgramIndex, types: readonly LockType[]) {
    this.#types = types;
    this.#identity = identity;
    this.#recognizer = recognizer;
    this.#index = index;
  }

  /** The calls of a method of this name, and the assignments to a property of it. */
  readonly #placesOf = memo((name: string): { receiver: ts.Expression; node: ts.Expression }[] =>
    this.#index.mentionsOf(name).flatMap(({ parent: access }) => {
      if (!isAccess(access) || lastName(access) !== name) return [];
      const node =
        isCall(access.parent) && access.parent.expression === access ? access.parent : writerOf(access) && access;
      return node ? { receiver: access.expression, node } : [];
    }),
  );

  /** What is done to the lock in a field or variable, by any of its names. */
  of(lock: Path, type: LockType | undefined): Set<Operation["does"]> {
    const home = homeOf(lock);
    return home && type ? this.#ofHome(type)(home) : new Set();
  }

  readonly #ofHome = memo((type: LockType) =>
    memo((home: ts.Node): Set<Operation["does"]> => {
      const aliases = this.#index.withAliases([declaredName(home) ?? ""]);
      const names = this.#types
        .filter((one) => one === type || (!!one.package && one.package === type.package))
        .flatMap(({ methods }) => Object.entries(methods))
        .flatMap(([name, operation]) => (isAdjustment(operation) ? name : []));
      const places = names
        .flatMap(this.#placesOf)
        .filter(
          ({ receiver }) => aliases.has(lastName(receiver) ?? "") && homeOf(this.#identity.of(receiver)) === home,
        );
      return new Set(places.flatMap(({ node }) => this.#recognizer.meaningOf(node)?.operation.does ?? []));
    }),
  );

  /** Whether the program has switched on a library's way to find the running transaction, as `Sequelize.useCLS` does. */
  readonly isAmbient = memo(({ ambient = [] }: LockType): boolean =>
    [...this.#index.withAliases(ambient)].some((name) => this.#index.calls.get(name).length > 0),
  );
}
