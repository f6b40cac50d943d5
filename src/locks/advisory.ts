// An advisory lock on one session, as a lock operation. One that is sent through a pool is no hold of anybody's.
import ts from "../typescript.cjs";
import { ADVISORY_STATEMENTS, CLOSES_SESSION, SQL_PACKAGES, UNLOCK_ALL } from "../models/libraries/advisory-locks.js";
import type { Operation } from "../models/lock-type.js";
import { extend, isSame, opaquePath, type Path, pathFrom } from "../resolve/access-path.js";
import { sourceOf } from "../resolve/definitions.js";
import type { Identity } from "../resolve/identity.js";
import { packageOf, type Types } from "../resolve/types.js";
import { methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Call,
  callAround,
  findAll,
  isCall,
  isFn,
  isReturned,
  outermostAround,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { once } from "../syntax/tables.js";
import { type SqlCall, sqlCallsIn } from "./statements.js";

const TABLE = pathFrom({ kind: "global", name: "pg_advisory_lock" });

export class AdvisoryLocks {
  readonly #types: Types;
  readonly #identity: Identity;
  readonly #index: ProgramIndex;

  constructor(types: Types, identity: Identity, index: ProgramIndex) {
    this.#types = types;
    this.#identity = identity;
    this.#index = index;
  }

  readonly #names = once(() => new Set(this.#index.files.flatMap(sqlCallsIn).map(({ name }) => name)));

  lockOf({ key, values, sender }: SqlCall): Path {
    const holes = values.map((value) => (value ? this.#identity.of(value) : opaquePath(sender)));
    const [only] = key === "${}" ? holes : [];
    const path = only ?? holes.map((hole) => ({ key: hole })).reduce(extend, pathFrom({ kind: "literal", text: key }));
    return this.#identity.element(TABLE, path);
  }

  at(call: Call): { operation: Operation; lock: Path; lapses?: boolean } | undefined {
    const sql = sqlCallsIn(call.getSourceFile()).find(({ sender }) => sender === call);
    const statement = sql && ADVISORY_STATEMENTS.get(sql.name);
    const session = sql?.session ?? receiverOf(call);
    if (!sql || !statement || !session || !this.#isDatabaseCall(call)) return undefined;
    const { operation, lasts } = statement;
    // Whether a try has succeeded is in a row of its result, which is not followed.
    if (operation.waits === "never") return undefined;
    // A builder that is passed on, or chained, may be a part of some other query.
    if (operation.does === "acquire" && !ts.isAwaitExpression(wrapped(call).parent) && !isReturned(call))
      return undefined;
    if (lasts === "transaction") return { operation, lock: this.lockOf(sql), lapses: true };
    return operation.does === "acquire" && this.#mayEndWithSession(call, session)
      ? undefined
      : { operation, lock: this.lockOf(sql) };
  }

  #isDatabaseCall(call: Call): boolean {
    return this.#types
      .declarationsOf(call.expression)
      .some((one) => SQL_PACKAGES.has(packageOf(one.getSourceFile()) ?? ""));
  }

  /** A session that is closed frees its locks, and one that a process keeps may hold one for life, as a leader does. */
  #mayEndWithSession(call: Call, session: ts.Expression): boolean {
    const path = this.#identity.of(session);
    const closes = (one: Call): boolean => {
      const [name = "", receiver] = [methodName(one), receiverOf(one)];
      const isClosing = CLOSES_SESSION.has(name) || (name === "release" && argumentsOf(one).length > 0);
      return isClosing && !!receiver && isSame(this.#identity.of(receiver), path);
    };
    if (this.#names().has(UNLOCK_ALL) || findAll(outermostAround(call), isCall).some(closes)) return true;
    const declaration = localDeclaration(unwrap(session));
    const owner = declaration && ts.isParameter(declaration) ? declaration.parent : undefined;
    const isInTransaction = !!owner && isFn(owner) && !!callAround(owner);
    const isGivenBack = findAll(outermostAround(call), isCall).some(
      (one) => methodName(one) === "release" && localDeclaration(unwrap(receiverOf(one) ?? one)) === declaration,
    );
    const isBorrowed = isInTransaction || (!!declaration && isGivenBack && sourceOf(this.#types, session) !== session);
    const unlocks = [...this.#names()].some((name) => ADVISORY_STATEMENTS.get(name)?.operation.does === "release");
    return !isBorrowed && !unlocks;
  }
}
