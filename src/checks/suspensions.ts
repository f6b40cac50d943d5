// Finds the suspensions in each section, and says which of them are slow waits.
import ts from "../typescript.cjs";
import { isHolding } from "../flow/state.js";
import { comesFirst } from "../cfg/reachability.js";
import { isGuardRelease } from "../models/lock-type.js";
import { isExcluding } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Holder } from "../summaries/situations.js";
import type { SlowWait } from "../summaries/slow-waits.js";
import { suspensionsIn } from "../summaries/waiting.js";
import { calleeName, calleeOf, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  bodyAround,
  type Call,
  contains,
  isCall,
  isFn,
  isFunctionLiteral,
  returnedExpressions,
  rootOf,
  unwrap,
} from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { chainStart } from "../syntax/uses.js";
import { isGuardedValue } from "./guarded-values.js";

export interface Suspended {
  node: ts.Node;
  holder: Holder;
  /** The lock blocks its thread, or is marked `@noAwait`. */
  forbidden: "blocks" | "marked" | undefined;
  /** A sleep ends by itself, so it counts only on request. */
  risk: (withSleeps: boolean) => SlowWait | "yield" | undefined;
  /** The call that is waited for, if it is one. */
  call: Call | undefined;
  /** It is an acquire, a release, or a call on the guarded value. */
  isLockWork: () => boolean;
}

function pick(analysis: Analysis, holders: Holder[]): Pick<Suspended, "holder" | "forbidden"> | undefined {
  const { annotations } = analysis;
  const [blocking, marked] = [
    holders.find(({ blocks }) => blocks),
    holders.find(({ lock }) => annotations.lockHas(lock, "noAwait")),
  ];
  if (blocking) return { holder: blocking, forbidden: "blocks" };
  if (marked) return { holder: marked, forbidden: "marked" };
  const excluding = holders.filter(
    ({ lock, traits }) => isExcluding(traits) && !annotations.lockHas(lock, "allowAwait"),
  );
  const holder = excluding.find(({ traits }) => !traits.expires) ?? excluding[0];
  return holder && { holder, forbidden: undefined };
}

function isRelease(analysis: Analysis, call: Call, body: Body): boolean {
  const events = analysis.flows.solved(body)?.flow.events ?? [];
  return events.some((event) => event.kind === "release" && event.node === call);
}

/** A wrapper's wait for its callback belongs to each section that it is given. */
function runsCallback(call: Call): boolean {
  const start = chainStart(call);
  const declaration = isCall(start) ? localDeclaration(calleeOf(start)) : undefined;
  const isOriginal = isCall(start) && calleeOf(start) !== unwrap(start.expression) && !!declaration;
  return (
    isOriginal || (!!declaration && ts.isParameter(declaration) && contains(rootOf(bodyAround(call)), declaration))
  );
}

function inBody(analysis: Analysis, body: Body): Suspended[] {
  const { holds, flows, uses, slowWaits, types } = analysis;
  const sections = holds.sectionsOf(body);
  const flow = flows.solved(body)?.flow;
  const results = isFn(body)
    ? returnedExpressions(body).filter(
        (value) => !ts.isAwaitExpression(unwrap(value)) && !ts.isVoidExpression(unwrap(value)),
      )
    : [];
  return [...suspensionsIn(body), ...results].flatMap((node): Suspended[] => {
    const isResult = (results as ts.Node[]).includes(node);
    const operand = isResult ? (node as ts.Expression) : ts.isAwaitExpression(node) ? node.expression : undefined;
    const call = operand && isCall(unwrap(operand)) ? (unwrap(operand) as Call) : undefined;
    const point = ts.isVariableDeclaration(node) ? node.name : isResult ? unwrap(node as ts.Expression) : node;
    const states = holds.statesAt(point);
    const own = states
      .flatMap((state) => state.holds.filter(isHolding))
      .filter((hold) => {
        if (
          contains(node, hold.site) ||
          (isResult && !(flow && call && holds.outlasts(flow, hold, chainStart(call)) && hold.site !== call))
        )
          return false;
        return !ts.isVariableDeclaration(node) || !comesFirst(node, hold.site);
      });
    const lent =
      isResult && flow && call
        ? holds
            .statesAt(chainStart(call))
            .flatMap((state) =>
              state.holds.filter((hold) => hold.status === "held" && holds.outlasts(flow, hold, chainStart(call))),
            )
        : [];
    const kept = sections.filter(({ lock }) =>
      states.some((state) => !state.holds.some((hold) => hold.status === "owed" && hold.lock.id === lock.id)),
    );
    // A condition gives up the lock of the guard that it is given, and keeps the others.
    const guard = call && uses.at(call)?.operation.does === "wait" ? argumentsOf(call)[0] : undefined;
    const given = guard && (localDeclaration(unwrap(guard)) ?? guard);
    const isGiven = ({ site }: Holder): boolean =>
      !!given && (contains(given, site) || !ts.isVariableDeclaration(given) || !given.initializer);
    const picked = pick(
      analysis,
      [...own.reverse(), ...lent, ...kept].filter((holder) => !isGiven(holder)),
    );
    if (!picked || (call && (isRelease(analysis, call, body) || (runsCallback(call) && !picked.forbidden)))) return [];
    const isPromise = (): boolean =>
      !isResult ||
      (call ? analysis.summaryAt(call).returnsPromise() : types.isPromise(types.of(node as ts.Expression)));
    if (picked.forbidden && !isPromise()) return [];
    const isLockWork = (): boolean => {
      if (!isPromise()) return true;
      if (ts.isVariableDeclaration(node))
        return !!flow?.events.some((event) => event.kind === "release" && event.node === node);
      const receiver = call && receiverOf(call);
      const isAcquire =
        !!call &&
        (!!uses.at(call) ||
          !!analysis.summaryAt(call).effect() ||
          analysis.sections.callsIn(call.getSourceFile()).includes(call) ||
          (isGuardRelease(calleeName(call) ?? "") && analysis.calls.targetsOf(call).length === 0));
      return isAcquire || (!!receiver && isGuardedValue(analysis, receiver));
    };
    const risk = (withSleeps: boolean): SlowWait | "yield" | undefined => {
      if (ts.isYieldExpression(node)) return "yield";
      const inner =
        call && (holds.sectionsOf(body).length > 0 || own.length > 0)
          ? argumentsOf(call)
              .map(unwrap)
              .filter(isFunctionLiteral)
              .flatMap((fn) => holds.sectionsOf(fn))
          : [];
      // A nested section reports its own waits.
      if (pick(analysis, inner)) return undefined;
      return slowWaits(withSleeps).within(
        body,
        (wait) => wait === node || (isResult && contains(node, wait) && !ts.isAwaitExpression(wait)),
      );
    };
    return [{ node, ...picked, call, risk, isLockWork }];
  });
}

/** A function that is given to a lock by name is the section, and the promise that it returns is the suspension. */
function ofNamedSections(analysis: Analysis, call: Call): Suspended[] {
  const { types, slowWaits } = analysis;
  return argumentsOf(call).flatMap((argument): Suspended[] => {
    const node = unwrap(argument);
    const declaration = localDeclaration(node);
    if (isFn(node) || ts.isLiteralExpression(node) || (declaration && ts.isParameter(declaration))) return [];
    const picked = pick(analysis, analysis.summaryAt(call).runs(node).sections);
    const result = picked && types.resultOf(types.of(node));
    if (!result || !types.isPromise(result)) return [];
    return [
      {
        node,
        ...picked,
        call: undefined,
        risk: (withSleeps) => slowWaits(withSleeps).ofPassed(node),
        isLockWork: () => false,
      },
    ];
  });
}

export function suspendedIn(analysis: Analysis, file: ts.SourceFile): Suspended[] {
  const { sections } = analysis;
  return [
    ...sections.bodiesIn(file).flatMap((body) => inBody(analysis, body)),
    ...sections.callsIn(file).flatMap((call) => ofNamedSections(analysis, call)),
  ];
}
