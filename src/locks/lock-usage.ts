// Whether the program uses as a lock what behaved as one. A sender that waits until a reply has come behaves just so,
// with the reply as its release, and so does a door that can be locked once. But a lock is released by whoever took it.
import ts from "../typescript.cjs";
import { isLockTypeName, isReleasingName, isTakingName } from "../models/conventions/locks.js";
import type { Operation } from "../models/lock-type.js";
import { functionsOf } from "../resolve/definitions.js";
import type { Types } from "../resolve/types.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeName, namesOf } from "../syntax/names.js";
import { type Call, type Fn, isCall, isFn, Kind, outermostAround, unwrapAwait } from "../syntax/nodes.js";
import type { ProgramIndex } from "../syntax/program-index.js";
import { localDeclaration } from "../syntax/scopes.js";
import { cached, once } from "../syntax/tables.js";
import { endsInJump } from "../syntax/uses.js";
import { ignoresParameter } from "./trial/candidates.js";
import type { Linker } from "./trial/interpreter/machine.js";
import { mayBeScoped } from "./trial/jobs.js";
import type { Owner } from "./trial/owner.js";
import type { TriedLock } from "./trial/verdict.js";

/** The call whose answer an `if (!…) return` looks at, at once or by way of a variable. */
function askedBy(statement: ts.Statement | undefined): Call | undefined {
  if (!statement || !ts.isIfStatement(statement) || !endsInJump(statement.thenStatement)) return undefined;
  const test = statement.expression;
  if (!ts.isPrefixUnaryExpression(test) || test.operator !== Kind.ExclamationToken) return undefined;
  const variable = localDeclaration(test.operand);
  const value = variable && ts.isVariableDeclaration(variable) ? variable.initializer : test.operand;
  const call = value && unwrapAwait(value);
  return call && isCall(call) ? call : undefined;
}

/** The names of what is called as a try-lock is: `if (!begin()) return; try { await … } finally { … }`. */
const triedIn = cached((file: ts.SourceFile): string[] => {
  const names: string[] = [];
  for (const fn of indexOfFile(file).awaits.keys()) {
    const statements: readonly ts.Statement[] = isFn(fn) && fn.body && ts.isBlock(fn.body) ? fn.body.statements : [];
    statements.forEach((statement, at) => {
      const call = ts.isTryStatement(statement) && statement.finallyBlock && askedBy(statements[at - 1]);
      if (call) names.push(calleeName(call) ?? "");
    });
  }
  return names;
});

export class LockUsage {
  readonly #types: Types;
  readonly #index: ProgramIndex;
  readonly #linker: Linker;

  constructor(types: Types, index: ProgramIndex, linker: Linker) {
    this.#types = types;
    this.#index = index;
    this.#linker = linker;
  }

  /** The functions that somebody may be using as a try-lock, whatever they are called. */
  readonly tried = once((): Fn[] =>
    [...new Set(this.#index.files.flatMap(triedIn))].flatMap((name) => this.#index.functions.get(name)),
  );

  callsOf(fns: Fn[]): Call[] {
    return fns.flatMap(namesOf).flatMap((name) => this.#index.calls.get(name));
  }

  isUsedAsLock({ owner, operations, entries, internals, takesData, traits }: TriedLock): boolean {
    const releases = [...operations].flatMap(([fn, { does }]) => (does === "release" ? fn : []));
    const isScoped = ({ does, gives }: Operation): boolean =>
      does === "section" || gives === "releaser" || gives === "guard";
    if ([...operations.values()].some(isScoped) || namesOf(owner.node).some(isLockTypeName)) return true;
    // What only ever says no may be any state that is entered once. A claim that is given up only on a failure is meant to stay.
    if (!traits.external && entries.every((fn) => operations.get(fn)?.waits === "never"))
      return this.#arePaired(entries, releases, internals, true) ?? this.#areNamedSo(entries, releases);
    if (this.#areNamedSo(entries, releases)) return true;
    // A lease may be left to run out, so its users owe it no release. A lock file goes stale only in case of a crash.
    if (traits.expires) return !!traits.external && !!this.#arePaired(entries, releases, internals);
    // `show(text)` is closed by its caller at times, and by the user at others.
    if (takesData)
      return (
        this.#pairingsOf(entries, releases, internals)?.every(Boolean) === true && this.callsOf(entries).length > 0
      );
    return this.#arePaired(entries, releases, internals) ?? true;
  }

  #areNamedSo(entries: Fn[], releases: Fn[]): boolean {
    return entries.flatMap(namesOf).some(isTakingName) && releases.flatMap(namesOf).some(isReleasingName);
  }

  /** Whether some function calls both, or `undefined` if nothing releases at all. */
  #arePaired(entries: Fn[], releases: Fn[], internals: Fn[], isTryOnly = false): boolean | undefined {
    return this.#pairingsOf(entries, releases, internals, isTryOnly)?.includes(true);
  }

  /** The same for each call of an entry. */
  #pairingsOf(entries: Fn[], releases: Fn[], internals: Fn[], isTryOnly = false): boolean[] | undefined {
    // With only a refusal to go by, a method of the same name in another class must not pass for the release.
    const isElsewhere = (call: Call): boolean =>
      functionsOf(this.#types, call.expression).some((fn) => !entries.includes(fn) && !releases.includes(fn));
    const isOutside = (call: Call): boolean =>
      !internals.includes(outermostAround(call) as Fn) && !(isTryOnly && isElsewhere(call));
    const gives = this.callsOf(releases).filter(isOutside);
    const givers = gives.filter((call) => !isTryOnly || !ts.findAncestor(call, ts.isCatchClause)).map(outermostAround);
    const takes = this.callsOf(entries).filter(isOutside);
    return gives.length === 0 ? undefined : takes.map((call) => givers.includes(outermostAround(call)));
  }

  /** The same question before the trial, when any function that shares its state could turn out to be the release. */
  mayBeUsedAsLock(owner: Owner, fn: Fn): boolean {
    if (namesOf(owner.node).some(isLockTypeName) || namesOf(fn).some(isTakingName) || mayBeScoped(fn, this.#linker))
      return true;
    return owner.relatives(fn).some((other) => {
      const internals = [...owner.reach(fn), ...owner.reach(other)];
      return this.#arePaired(owner.entries, [other], internals) ?? !ignoresParameter(owner, fn);
    });
  }
}
