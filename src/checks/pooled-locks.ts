// Finds an advisory lock that is taken through a pool, on whichever connection is free:
//
//   await pool.query("select pg_advisory_lock(1)");
//
// A session's lock then stays with a connection that nobody holds. A transaction's lock ends with its one statement.
import ts from "../typescript.cjs";
import { type SqlCall, sqlCallsIn } from "../locks/statements.js";
import { MIGRATION_STEPS } from "../models/conventions/migrations.js";
import { ADVISORY_STATEMENTS, type Statement } from "../models/libraries/advisory-locks.js";
import { parameterOf, type Path } from "../resolve/access-path.js";
import type { Analysis } from "../summaries/analysis.js";
import { isAccess, methodCallOn, namesOf } from "../syntax/names.js";
import { isBody, isCall } from "../syntax/nodes.js";

export interface PooledLock {
  node: ts.Node;
  lock: Path;
  pool: Path;
}

/** The pool that a statement is sent through. */
function poolOf(
  { uses, recognizer, identity }: Analysis,
  { sender }: SqlCall,
): { pool: Path; isSingle: boolean } | undefined {
  if (!isCall(sender)) {
    const owner = isAccess(sender.tag) ? sender.tag.expression : undefined;
    const type = owner && recognizer.typeOf(owner);
    return owner && type?.unit === "connection" ? { pool: identity.of(owner), isSingle: !type.counting } : undefined;
  }
  // A builder is a query only at the end of its chain, which may name a transaction on the way.
  let end: ts.CallExpression | undefined = sender;
  while (end && !uses.at(end)) end = methodCallOn(end);
  const use = end && uses.at(end);
  const claim = use && uses.isOnPool(use) ? use.claims[0] : undefined;
  return claim && { pool: claim.lock, isSingle: !claim.traits.counting };
}

/** Many libraries give a transaction the type of the database, so a parameter of that type may be either. */
function mayBeTransaction({ calls, recognizer, identity }: Analysis, pool: Path): boolean {
  const parameter = parameterOf(pool.root);
  const owner = parameter?.parent;
  if (!parameter || !owner || !isBody(owner)) return false;
  if (namesOf(owner).some((name) => MIGRATION_STEPS.has(name)) || isCall(owner.parent)) return true;
  return calls.edgesTo(owner).some(({ binding, argument }) => {
    const given = argument ? undefined : binding.args[owner.parameters.indexOf(parameter)];
    return !given || !!recognizer.typeOf(given)?.guard || !!parameterOf(identity.of(given).root);
  });
}

export function pooledLocksIn(analysis: Analysis, file: ts.SourceFile, lasts: Statement["lasts"]): PooledLock[] {
  return sqlCallsIn(file).flatMap((sql) => {
    const statement = ADVISORY_STATEMENTS.get(sql.name);
    if (statement?.lasts !== lasts || statement.operation.does !== "acquire") return [];
    const found = lasts === "session" || sql.isAlone ? poolOf(analysis, sql) : undefined;
    if (!found || (found.isSingle && lasts === "session") || mayBeTransaction(analysis, found.pool)) return [];
    return { node: sql.sender, lock: analysis.uses.advisory.lockOf(sql), pool: found.pool };
  });
}
