// The home-made locks of a file that let two tasks in, or strand a waiter: one finding for each.
import ts from "../typescript.cjs";
import { doubtfulLinksIn } from "../locks/trial/links.js";
import type { Fault } from "../locks/trial/schedules.js";
import type { Analysis } from "../summaries/analysis.js";
import { bodyAround, contains, findOwn, type Fn, returnedExpressions, rootOf } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { type FlagLock, flagLocksIn } from "./flag-locks.js";
import { ineffectiveIn } from "./ineffective.js";
import { type TableFault, tableFaultsIn } from "./lock-tables.js";

const isAbout = ({ fn, at }: Fault, node: ts.Node): boolean =>
  contains(fn, node) || (!!at && contains(rootOf(bodyAround(at)), node));

/** What a trial found where a flag seems to let two tasks in. It overrules the look of the code. */
export function trialOfFlag({ homeMade }: Analysis, { kind, wait }: FlagLock): Fault | "sound" | undefined {
  const { faults, internals, operations } = homeMade.in(wait.getSourceFile());
  const fault = faults.find((one) => isAbout(one, wait));
  if (fault?.cause === "order" && fault.outcome === "together") return fault;
  // What the lock only calls on its way may have a flag of its own, which the trial did not race.
  const isTried = [...operations.keys()].some((fn) => internals.has(fn) && contains(fn, wait));
  return isTried && kind !== "not atomic" ? "sound" : undefined;
}

/** The promises that a section waits for with no `catch` around them. */
function unguardedIn(section: Fn): ts.Expression[] {
  const isGuarded = (node: ts.Node): boolean =>
    findOwn(section, ts.isTryStatement).some(({ tryBlock, catchClause }) => catchClause && contains(tryBlock, node));
  const awaited = findOwn(section, ts.isAwaitExpression).map(({ expression }) => expression);
  return [...awaited, ...returnedExpressions(section)].filter((one) => !isGuarded(one));
}

function brokenLinksIn({ homeMade, throwing }: Analysis, file: ts.SourceFile): Fault[] {
  const { internals, faults } = homeMade.in(file);
  const links = doubtfulLinksIn(file)
    .filter(({ fn }) => !internals.has(fn) && !faults.some((fault) => isAbout(fault, fn)))
    .filter(({ doubt, section }) => doubt !== "failure" || unguardedIn(section).some((one) => throwing.canReject(one)));
  return uniqueBy(
    links.flatMap((link) => homeMade.faultOfLink(link) ?? []),
    ({ fn }) => fn,
  );
}

/** With `leavesFlags`, without those that `no-flag-lock` reports. */
export function brokenLocksIn(analysis: Analysis, file: ts.SourceFile, leavesFlags: boolean): Fault[] {
  const { faults } = analysis.homeMade.in(file);
  const flagged =
    leavesFlags && faults.length > 0 ? flagLocksIn(analysis, file).map((flag) => trialOfFlag(analysis, flag)) : [];
  return [...faults.filter((fault) => !flagged.includes(fault)), ...brokenLinksIn(analysis, file)];
}

export function brokenTablesIn(analysis: Analysis, file: ts.SourceFile): TableFault[] {
  return uniqueBy(tableFaultsIn(analysis, file), ({ at }) => rootOf(bodyAround(at))).filter(
    ({ at }) =>
      !analysis.homeMade.in(file).faults.some((fault) => isAbout(fault, at)) &&
      !ineffectiveIn(analysis, file).some(({ node }) => contains(rootOf(bodyAround(at)), node)),
  );
}
