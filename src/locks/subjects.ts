// Which lock an operation is on, and which call made that lock.
import ts from "../typescript.cjs";
import type { LockType, Meaning, Owner } from "../models/lock-type.js";
import {
  homeOf,
  isModuleLevel,
  opaquePath,
  parentOf,
  type Path,
  pathFrom,
  variablePath,
} from "../resolve/access-path.js";
import { onlyValueOf, sourceOf, valuesOf } from "../resolve/definitions.js";
import type { Identity } from "../resolve/identity.js";
import { selfAt } from "../resolve/members.js";
import { rebase } from "../resolve/rebase.js";
import type { Types } from "../resolve/types.js";
import { constructionOf } from "../resolve/wiring.js";
import { elementAt, storedAt, writtenIn } from "../syntax/collections.js";
import { declaredName, isAccess, lastName, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  classAround,
  isAssignment,
  isCall,
  isFn,
  isStatic,
  Kind,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { firstOf, memo } from "../syntax/tables.js";
import { isLibraryCall, madeBy, optionAt } from "./options.js";
import type { Recognizer } from "./recognizer.js";

export interface Subject {
  lock: Path;
  /** The code that stands for the lock. */
  node?: ts.Expression | undefined;
}

const MAX_VIEWS = 6;

export class Subjects {
  readonly #types: Types;
  readonly #identity: Identity;
  readonly #recognizer: Recognizer;
  readonly #index: ProgramIndex;
  readonly #described: readonly LockType[];

  constructor(
    types: Types,
    identity: Identity,
    recognizer: Recognizer,
    index: ProgramIndex,
    described: readonly LockType[],
  ) {
    this.#described = described;
    this.#types = types;
    this.#identity = identity;
    this.#recognizer = recognizer;
    this.#index = index;
  }

  #at(node: ts.Expression): Subject {
    return { lock: this.#identity.of(node), node };
  }

  /** There is none for a part whose owner cannot be told. */
  of(call: Call, meaning: Meaning): Subject | undefined {
    const { operation, state, type, subject, maker } = meaning;
    const callee = this.#recognizer.calleeOf(call);
    if (typeof operation.lock === "number") {
      const argument = argumentsOf(call)[operation.lock];
      return argument ? this.#at(argument) : { lock: opaquePath(call) };
    }
    const receiver = isAccess(callee) ? callee.expression : callee;
    if (state && (ts.isVariableDeclaration(state) || ts.isFunctionDeclaration(state)))
      return { lock: variablePath(state) };
    if (state) {
      const name = declaredName(state) ?? (ts.isBinaryExpression(state) ? lastName(state.left) : undefined) ?? "";
      const owner = isStatic(state) ? classAround(state) : undefined;
      const base = owner ? variablePath(owner) : this.#identity.of(receiver);
      return { lock: this.#identity.member(base, { name, declaration: state }) };
    }
    const isModule = !!type?.types.includes("module");
    if (maker) return isModule ? this.#at(callee) : this.#wrapperOf(maker, receiver);
    if (operation.worker && (isModule || !type)) return { lock: this.#placeOf(call), node: call };
    const name = type?.singleton ?? (isModule ? (type?.package ?? "module") : undefined);
    if (name !== undefined) return { lock: pathFrom({ kind: "global", name }) };
    if (type?.partOf) return this.#ownerOf(receiver, type.partOf);
    const only = type && !type.guard && this.#hasParts(type) ? this.#onlyInstanceOf(type.types[0] ?? "") : undefined;
    if (only ?? subject) return only ?? (subject && this.#at(subject));
    if (isAccess(callee)) {
      // A factory's function that is kept in a field is a lock of its own.
      const kept = onlyValueOf(this.#types.declarationsOf(callee)[0]);
      return this.#at(kept && ts.isCallExpression(kept) ? callee : receiver);
    }
    const path = this.#identity.of(callee);
    const declaration = localDeclaration(callee);
    const isMember = declaration && ts.isBindingElement(declaration) && path.steps.length > 0;
    return isMember ? { lock: parentOf(path) } : { lock: path, node: callee };
  }

  /** The limiter of `limiter.wrap(fn)`, as seen from a call of the result on `receiver`. */
  #wrapperOf(maker: ts.CallExpression, receiver: ts.Expression): Subject {
    const node = receiverOf(maker) ?? maker;
    const self =
      receiver.kind === Kind.ThisKeyword || !isAccess(receiver.parent) ? undefined : () => this.#identity.of(receiver);
    return { lock: rebase(this.#identity, this.#identity.of(node), { callee: maker, self, args: [] }), node };
  }

  /** Where the result of a call is put. */
  #placeOf(call: Call): Path {
    const { parent } = wrapped(call);
    if (ts.isVariableDeclaration(parent) || ts.isExportAssignment(parent)) return this.#identity.variable(parent);
    if (!ts.isPropertyDeclaration(parent))
      return isAssignment(parent) ? this.#identity.of(parent.left) : opaquePath(call);
    return this.#identity.member(selfAt(call), { name: declaredName(parent) ?? "", declaration: parent });
  }

  #hasParts(type: LockType): boolean {
    return this.#described.some(({ partOf }) => !!partOf && type.types.includes(partOf.type));
  }

  /** Where a program makes one object of a type, once, every value of that type is this object. */
  readonly #onlyInstanceOf = memo((typeName: string): Subject | undefined => {
    const calls = [...this.#index.withAliases([typeName])].flatMap((name) => this.#index.calls.get(name));
    const [made, other] = calls.filter(ts.isNewExpression);
    if (!made || other) return undefined;
    const body = bodyAround(made);
    if (isFn(body) && this.#index.callsMentioning(body).length > 1) return undefined;
    const place = this.#placeOf(made);
    const lock = isModuleLevel(place.root) ? place : pathFrom({ kind: "global", name: typeName });
    return { lock, node: made };
  });

  /** The database of a model: the only one, or the one that defined it, or that its `init` was given. */
  #ownerOf(part: ts.Expression, { type, maker, setter = "", at = "0" }: Owner): Subject | undefined {
    const only = this.#onlyInstanceOf(type);
    if (only) return only;
    const source = sourceOf(this.#types, part);
    const [kind] = this.#types.lineageAt(part).filter(ts.isClassLike);
    const isOfKind = (call: Call): boolean =>
      !!kind && this.#types.declarationsOf(unwrap(receiverOf(call) ?? call)).includes(kind);
    const [setting, second] = this.#index.calls.get(setter).filter(isOfKind);
    const given = setting && !second ? optionAt(this.#types, setting, at) : undefined;
    const owner = isCall(source) && methodName(source) === maker ? receiverOf(source) : given;
    return typeof owner === "object" ? this.#at(owner) : undefined;
  }

  /** The call that made a lock. `withTimeout(new Semaphore(1), 100)` is seen through, and `new Mutex(redis, key)` is not. */
  makerOf({ lock, node }: Subject, followsFactories: boolean): Call | undefined {
    const candidates = [node, constructionOf(lock), onlyValueOf(homeOf(lock))];
    const stored = this.#onlyStoredIn(lock);
    return firstOf(stored ? [stored] : candidates, (start) => {
      for (let [value, hops] = [start, 0]; value && hops < MAX_VIEWS; hops++) {
        const made = (followsFactories ? madeBy : sourceOf)(this.#types, value);
        if (!isCall(made)) return undefined;
        const view = ts.isCallExpression(made) ? this.#recognizer.meaningOf(made)?.operation : undefined;
        // A getter's or a table's arguments are not the lock's.
        if (view?.does !== "view") return this.#isLookUp(made, lock) ? undefined : made;
        value = typeof view.lock === "number" ? argumentsOf(made)[view.lock] : receiverOf(made);
      }
      return undefined;
    });
  }

  /** The one `new` that fills a table of locks, such as a queue for each key. */
  #onlyStoredIn(lock: Path): ts.Expression | undefined {
    const table = lock.steps.slice(-1).some((step) => "key" in step) ? homeOf(lock) : undefined;
    const [name, start] = [table && declaredName(table), onlyValueOf(table)];
    const isEmpty =
      !!start && (ts.isObjectLiteralExpression(start) ? start.properties : writtenIn(start))?.length === 0;
    if (name === undefined || !isEmpty) return undefined;
    const [stored, other] = this.#index.collections
      .get(name)
      .filter((mention) => this.#types.declarationsOf(mention)[0] === table)
      .flatMap(storedAt);
    if (!stored || other) return undefined;
    // `let queue = table.get(key)` is the same element, so only its other value counts.
    const variable = localDeclaration(unwrap(stored.value));
    const [made, second] = (variable ? valuesOf(variable) : [unwrap(stored.value)]).filter(
      (value) => !value || !elementAt(value),
    );
    return made && !second && isCall(made) ? made : undefined;
  }

  #isLookUp(made: Call, lock: Path): boolean {
    const isBuiltIn = this.#types.declarationsOf(made.expression).some((one) => this.#types.isBuiltIn(one));
    const isFound = ts.isCallExpression(made) && lock.steps.length > 0 && this.#identity.of(made).id === lock.id;
    return isBuiltIn || (isFound && !isLibraryCall(this.#types, made));
  }
}
