// The calls that look like locking and that no rule understood. They are counted, so that a clean run is not taken
// for a checked one.
import ts from "../typescript.cjs";
import type { LockUse } from "../locks/lock-uses.js";
import { sqlCallsIn } from "../locks/statements.js";
import { makesExclusively } from "../locks/trial/signs.js";
import {
  FILE_MAKERS,
  isLockPathName,
  isLockVariableName,
  looksLikeLocking,
  looksLikeLockingOn,
  looksLikeTransaction,
  unlockNameFor,
} from "../models/conventions/locks.js";
import { ADVISORY_STATEMENTS } from "../models/libraries/advisory-locks.js";
import { originOf, packageNamed } from "../resolve/definitions.js";
import { packageOf } from "../resolve/types.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Place, UnseenCall } from "../summaries/survey-types.js";
import { indexOfFile } from "../syntax/file-index.js";
import { calleeName, lastName, namesOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  bySourceOrder,
  type Call,
  isFunctionLiteral,
  unwrap,
  wrappedAwait,
} from "../syntax/nodes.js";
import { cached } from "../syntax/tables.js";
import { isDiscarded } from "../syntax/uses.js";

interface Suspect {
  call: Call;
  advice: string | undefined;
}

const isOnLock = (call: Call): boolean => isLockVariableName(lastName(receiverOf(call) ?? call));

const lacksJob = ({ operation, job }: LockUse): boolean => operation.job !== undefined && !job;

function isUnderstood(analysis: Analysis, call: Call): boolean {
  const use = analysis.uses.at(call);
  if (analysis.isInternal(bodyAround(call))) return true;
  if (use || analysis.recognizer.meaningOf(call)) return !(use && lacksJob(use));
  const summary = analysis.summaryAt(call);
  const isRefuted = analysis.calls.targetsOf(call).some((fn) => analysis.homeMade.refutes(fn));
  return isRefuted || !!summary.effect() || summary.acquires().length > 0;
}

const INSTALL = "its type is from a package that is not installed. Install the dependencies";

/** With its types, the call may well be understood as it is. A description could not name a type that is missing. */
function lacksPackage({ types }: Analysis, call: Call): boolean {
  const receiver = receiverOf(call);
  return !!receiver && types.isMissing(receiver);
}

/** The words of a description are guessed from the call, for the user to correct. */
function descriptionOf({ types }: Analysis, call: Call): Pick<UnseenCall, "tag" | "setting"> {
  const name = calleeName(call) ?? "";
  const hasSection = argumentsOf(call).some((one) => isFunctionLiteral(unwrap(one)) || types.isFunction(types.of(one)));
  const operation = hasSection
    ? { does: "section" }
    : { does: "acquire", ...(!isDiscarded(wrappedAwait(call)) && { gives: "releaser" }) };
  const [declaration] = types.declarationsOf(call.expression);
  const receiver = receiverOf(call);
  const origin = originOf(receiver ?? call.expression);
  const from = declaration ? packageOf(declaration.getSourceFile()) : origin && packageNamed(origin.from);
  if (declaration && from === undefined)
    return { tag: `@lockMethod ${operation.does}${"gives" in operation ? " gives=releaser" : ""}` };
  const type =
    (receiver && types.lineageAt(receiver).flatMap(namesOf)[0]) ?? (receiver && !origin ? "<its type>" : "module");
  return { setting: JSON.stringify({ package: from, types: [type], methods: { [name]: operation } }) };
}

/** The names of the ways into home-made locks that were tried, and that no operation can describe. */
const undescribedIn = cached(
  ({ index, homeMade }: Analysis): Set<string> =>
    new Set(index.files.flatMap((file) => [...homeMade.in(file).undescribed].flatMap(namesOf))),
);

/** A library's transactions are modelled or left alone on purpose. */
function isOwnTransaction({ types }: Analysis, call: Call): boolean {
  const isInPackage = (declaration: ts.Node): boolean =>
    types.isBuiltIn(declaration) || packageOf(declaration.getSourceFile()) !== undefined;
  return (
    argumentsOf(call).some((one) => isFunctionLiteral(unwrap(one))) &&
    !types.declarationsOf(call.expression).some(isInPackage)
  );
}

function suspectsAmong(analysis: Analysis, name: string, calls: Call[]): Suspect[] {
  const withAdvice = (found: Call[], advice?: string): Suspect[] => found.map((call) => ({ call, advice }));
  const isUndescribed = (call: Call): boolean =>
    analysis.calls.targetsOf(call).some((fn) => analysis.homeMade.in(fn.getSourceFile()).undescribed.has(fn));
  if (undescribedIn(analysis).has(name) && calls.some(isUndescribed))
    return withAdvice(
      calls.filter(isUndescribed),
      "it is a lock, but its job, key or answer has a form that is not followed",
    );
  const jobless = calls.filter((call) => [analysis.uses.at(call)].some((use) => use && lacksJob(use)));
  if (jobless.length > 0) return withAdvice(jobless, "its job is in options that are made out of sight");
  const unlock = unlockNameFor(name);
  if (looksLikeLocking(name) || (unlock !== undefined && analysis.index.calls.get(unlock).length > 0))
    return withAdvice(calls);
  if (looksLikeLockingOn(name)) return withAdvice(calls.filter(isOnLock));
  if (looksLikeTransaction(name))
    return withAdvice(
      calls.filter((call) => isOwnTransaction(analysis, call)),
      "describe its pool with /** @lockType counting unit=connection */ and /** @lockMethod section */",
    );
  const isLockFile = (call: Call): boolean =>
    isLockPathName(lastName(argumentsOf(call)[0] ?? call)) && makesExclusively(call);
  return FILE_MAKERS.includes(name)
    ? withAdvice(calls.filter(isLockFile), "tag the function that makes this lock file with @lockMethod")
    : [];
}

export function unseenIn(
  analysis: Analysis,
  file: ts.SourceFile,
): (Omit<UnseenCall, keyof Place> & { call: ts.Node })[] {
  const nameOf = (call: Call): string =>
    [lastName(receiverOf(call) ?? call), calleeName(call)].filter(Boolean).join(".");
  const calls = [...indexOfFile(file).calls]
    .flatMap(([name, all]) => suspectsAmong(analysis, name, all))
    .filter(({ call }) => ts.isCallExpression(call) && !isUnderstood(analysis, call))
    .map(({ call, advice }) => ({ call, advice: lacksPackage(analysis, call) ? INSTALL : advice }))
    .map(({ call, advice }) => ({
      call,
      name: nameOf(call),
      ...(advice ? { advice } : descriptionOf(analysis, call)),
    }));
  const tries = sqlCallsIn(file)
    .filter(({ name }) => ADVISORY_STATEMENTS.get(name)?.operation.waits === "never")
    .map(({ sender, name }) => ({
      call: sender,
      name,
      advice: "whether it succeeded is in a row of its result, which is not followed",
    }));
  const links = analysis.homeMade.in(file).unfollowed.map((call) => ({
    call,
    name: calleeName(call) ?? "",
    advice: "it is a link of a chain; move the chain to a function that is given the job",
  }));
  return [...calls, ...tries, ...links].sort((a, b) => bySourceOrder(a.call, b.call));
}
