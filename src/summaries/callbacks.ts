// When a function that is given to a call runs, and under which of that call's locks.
import ts from "../typescript.cjs";
import type { Condition } from "../flow/environment.js";
import type { Locks } from "../locks/index.js";
import type { Claim } from "../locks/lock-uses.js";
import { isListenerName } from "../models/conventions/code.js";
import { ADDERS, ARRAY_METHODS, CONTEXT_RUNNERS, GATHERERS, LISTENERS } from "../models/platform.js";
import { keyOfAssumptions } from "../resolve/assumptions.js";
import type { CallEdge } from "../resolve/call-graph.js";
import { extend, type Path } from "../resolve/access-path.js";
import { functionsOf } from "../resolve/definitions.js";
import { selfAt } from "../resolve/members.js";
import { calleeName, calleeOf, declaredName, methodName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  type Fn,
  isAssignment,
  isFn,
  parametersOf,
  returnedExpressions,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { isChainLink, isDiscarded, isNewPromise, isTimer } from "../syntax/uses.js";
import type { Apply, Assuming } from "./apply.js";
import { keyOfConditions } from "./outcomes.js";
import { executorSettledBy } from "./waiting.js";

/** A hold that a call puts around its callback. */
export interface Section extends Claim, Assuming {
  site: ts.Node;
  /** The hold lasts until the callback's promise settles. */
  waits: boolean;
  when: Condition[];
  /** On some paths the callback runs without it. */
  partial?: boolean;
  /** The callback gets the releaser as this argument, and so may end the hold early. */
  releaserAt?: number | undefined;
}

export interface Run {
  starts: "now" | "later" | "unknown";
  /** The call's own promise waits for the callback's. */
  joined: boolean;
  sections: Section[];
  /** The caller's holds that are given up before the callback runs. */
  freed?: Claim[];
  /** The calls inside wrappers that lead to the callback, outermost first. */
  via?: readonly ts.Node[];
}

export interface Runner {
  locks: Locks;
  apply: Apply;
  /** The summary of how a function runs a parameter, or the argument at `offset` in a rest parameter. */
  runOfParameter(parameter: ts.ParameterDeclaration, offset: number): Run;
}

/** Functions that pass `...args` round in a circle would otherwise make ever larger offsets. */
export const MAX_OFFSET = 4;

export const NEVER: Run = { starts: "later", joined: false, sections: [] };

export const keyOfSection = ({ lock, mode, when, assumes = [] }: Section): string =>
  [lock.id, mode, keyOfConditions(when), keyOfAssumptions(assumes)].join(" ");

export const keyOfRun = ({ starts, joined, sections, freed = [], via = [] }: Run): string =>
  [starts, joined, freed.length, via.length, ...sections.map((one) => [keyOfSection(one), one.waits])].join();

/** What the functions that a call can go to do. A hold that only some of them take is there for their objects only. */
function eitherOf(runs: readonly Run[]): Run | undefined {
  const [first, second] = runs;
  const sections = runs.flatMap((run) => run.sections);
  if (!first || !second || sections.length === 0) return second ? undefined : first;
  const isShared = ({ lock, mode }: Section): boolean =>
    runs.every((run) => run.sections.some((one) => one.lock.id === lock.id && one.mode === mode));
  return {
    starts: runs.every(({ starts }) => starts === first.starts) ? first.starts : "unknown",
    joined: runs.every(({ joined, sections: own }) => joined || own.length === 0),
    sections: uniqueBy(
      sections.map((one) => (isShared(one) ? { ...one, assumes: [] } : { ...one, partial: true })),
      keyOfSection,
    ),
    via: runs.find((run) => run.sections.length > 0)?.via ?? [],
  };
}

/** The variable or field that a call's result is put in. */
function keeperOf({ identity }: Locks, call: Call): Path | undefined {
  const { parent } = wrapped(call);
  if (ts.isVariableDeclaration(parent)) return ts.isIdentifier(parent.name) ? identity.variable(parent) : undefined;
  if (ts.isPropertyDeclaration(parent))
    return identity.member(selfAt(call), { name: declaredName(parent) ?? "", declaration: parent });
  return isAssignment(parent) ? identity.of(parent.left) : undefined;
}

/** In `const sync = serial(job)`, a lock that `serial` makes belongs to `sync`. That is how calls of `sync` name it too. */
function keptLock(locks: Locks, { root, steps }: Path, { target }: CallEdge, call: Call): Path | undefined {
  const declaration = root.kind === "variable" ? root.declaration : undefined;
  if (!declaration || !ts.isVariableDeclaration(declaration) || bodyAround(declaration) !== target) return undefined;
  const isFactory = returnedExpressions(target).some((value) => functionsOf(locks.types, value).length > 0);
  const keeper = isFactory && steps.every((step) => "name" in step) ? keeperOf(locks, call) : undefined;
  return keeper && [{ name: declaredName(declaration) ?? "", declaration }, ...steps].reduce(extend, keeper);
}

function applied({ apply, locks }: Runner, run: Run, edge: CallEdge, call: Call): Run {
  const sections = run.sections
    .filter(({ when }) => apply.canMeet(when, call))
    .flatMap((section) => {
      const kept = keptLock(locks, section.lock, edge, call);
      return apply
        .entry({ ...section, site: call, when: [] }, edge)
        .map((one) => (kept ? { ...one, lock: kept } : one));
    });
  const freed = run.freed?.map((claim) => apply.claim(claim, edge.binding)) ?? [];
  return { ...run, freed, sections: uniqueBy(sections, keyOfSection) };
}

/** How a function runs its argument at a position. `undefined` if its code does not show that. */
function runOfArgument(runner: Runner, fn: Fn, at: number, callback: ts.Node): Run | undefined {
  const parameters = parametersOf(fn);
  const parameter = parameters[Math.min(at, parameters.length - 1)];
  if (parameter?.dotDotDotToken) {
    const run = runner.runOfParameter(parameter, Math.min(at - parameters.length + 1, MAX_OFFSET));
    // Of the uses of a list, only some are followed, so that none was found to run it shows nothing.
    return run.joined || run.sections.length > 0 ? run : undefined;
  }
  const isFollowed =
    parameter && at < parameters.length && (isFn(callback) || runner.locks.types.mayBeFunction(parameter));
  return isFollowed ? runner.runOfParameter(parameter, 0) : undefined;
}

/** `callback` is one of the call's arguments, or the function that it calls on the spot. Of `...args`, `offset` picks one. */
export function runAt(runner: Runner, call: Call, callback: ts.Node, offset = 0): Run {
  const { uses, calls, types } = runner.locks;
  const plain = (starts: Run["starts"], joined: boolean): Run => ({ starts, joined, sections: [] });
  if (isNewPromise(call)) return plain("now", true);
  const use = uses.at(call);
  if (calleeOf(call) === callback && !use) return plain("now", true);
  if (use?.operation.does === "wait") return plain("now", true);
  if (use && (use.job ?? (use.callback && unwrap(use.callback))) === callback) {
    const sections = use.manual
      ? []
      : use.claims.map((claim) => ({ ...claim, site: call, waits: !use.operation.sync, when: [] }));
    return { starts: use.operation.sync ? "now" : "later", joined: use.operation.does === "section", sections };
  }
  if (isChainLink(call)) return plain("later", true);
  const settles = !!executorSettledBy(callback);
  if (isTimer(call) || use) return plain("later", settles);
  const edges = calls.edgesAt(call);
  const at = argumentsOf(call).findIndex((argument) => unwrap(argument) === callback);
  const runs = edges.flatMap((edge) => {
    const run = at < 0 ? undefined : runOfArgument(runner, edge.target, at + offset, callback);
    return run ? applied(runner, run, edge, call) : [];
  });
  const seen = runs.length === edges.length ? eitherOf(runs) : undefined;
  if (seen) return { ...seen, joined: seen.joined || settles };
  const [method = "", name = ""] = [methodName(call), calleeName(call)];
  if (ARRAY_METHODS.has(method)) return plain("now", GATHERERS.has(method));
  if (edges.length === 0 && CONTEXT_RUNNERS.has(method)) return plain("unknown", true);
  const isKept = LISTENERS.has(name) || ADDERS.has(name) || name === "once" || isListenerName(name);
  return plain(isKept || (isDiscarded(call) && types.isErrorFirst(callback)) ? "later" : "unknown", settles);
}
