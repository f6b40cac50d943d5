// A function that makes a pool and closes it has no need to give its connection back first:
//
//   const pool = createPool(options);
//   try { await check(await pool.getConnection()); } finally { await pool.end(); }
//
// That holds only where closing does not wait for the holders. It does in `pg`, where this code hangs.
import ts from "../typescript.cjs";
import { canPrecede } from "../cfg/reachability.js";
import { isSame, type Path } from "../resolve/access-path.js";
import { valuesOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { callsUnder } from "../summaries/sections.js";
import { methodName, receiverOf } from "../syntax/names.js";
import { bodyAround, type Call, isCall, ownCalls, unwrapAwait } from "../syntax/nodes.js";
import { loopAround } from "../syntax/uses.js";

const MAX_DEPTH = 2;

/** The locks that a call closes, itself or through the methods of the object that has them. */
function closedBy(analysis: Analysis, call: Call, depth = 0): Path[] {
  const { recognizer, identity, calls } = analysis;
  const receiver = receiverOf(call);
  if (receiver && recognizer.typeOf(receiver)?.methods[methodName(call) ?? ""]?.does === "close")
    return [identity.of(receiver)];
  return (depth < MAX_DEPTH ? calls.edgesAt(call) : []).flatMap(({ target, binding }) =>
    callsUnder(target)
      .flatMap((inner) => closedBy(analysis, inner, depth + 1))
      .map((lock) => analysis.apply.path(lock, binding)),
  );
}

/** Whether the function of an acquire has made the pool, takes one hold of it, and then closes it. */
export function isClosedByMaker(analysis: Analysis, lock: Path, site: ts.Node): boolean {
  const [body, variable] = [bodyAround(site), lock.root.kind === "variable" ? lock.root.declaration : undefined];
  if (!variable || !ts.isVariableDeclaration(variable) || bodyAround(variable) !== body) return false;
  return (
    valuesOf(variable).every((value) => !!value && isCall(unwrapAwait(value))) &&
    loopAround(site) === loopAround(variable) &&
    ownCalls(body).some((call) => canPrecede(site, call) && closedBy(analysis, call).some((one) => isSame(one, lock)))
  );
}
