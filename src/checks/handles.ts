// The object that comes with a hold, such as a transaction's handle or a pool's client, and its uses after the hold:
//
//   const { tx } = await db.transaction(async (tx) => ({ tx }));
//   await tx.insert(parcels).values(parcel);
//
// Misses a handle that is kept in a field or a collection.
import ts from "../typescript.cjs";
import { canPrecede, comesFirst } from "../cfg/reachability.js";
import type { Claim, LockUse } from "../locks/lock-uses.js";
import { guardDoes } from "../models/libraries/index.js";
import { isGuardRelease, lendsObject } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import { executorSettledBy } from "../summaries/waiting.js";
import { methodCallOn, methodName } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  callAround,
  contains,
  isCall,
  isFunctionLiteral,
  isReturned,
  parametersOf,
  unwrap,
  wrapped,
  wrappedAwait,
} from "../syntax/nodes.js";
import { localDeclaration, referencesTo, writerOf } from "../syntax/scopes.js";
import { isDiscarded, isTimer, variableFor } from "../syntax/uses.js";

export interface DeadHandle {
  kind: "returned" | "used late";
  node: ts.Identifier;
  claim: Claim;
  site: Call;
}

/** The parameter or variable that has the object of the hold which begins at `site`. */
export function handleAt({ uses }: Analysis, site: ts.Node): ts.Node | undefined {
  if (!isCall(site)) return undefined;
  const use = uses.at(site);
  if (use?.operation.once) return use.subject && localDeclaration(use.subject);
  const callback = argumentsOf(site).map(unwrap).find(isFunctionLiteral);
  return callback ? parametersOf(callback)[use?.operation.parameter ?? 0] : variableFor(wrappedAwait(site));
}

/** A Knex section whose callback gives no promise goes on until the callback commits. */
export function endsByHand(analysis: Analysis, site: ts.Node): boolean {
  const handle = handleAt(analysis, site);
  const [claim] = (isCall(site) && analysis.uses.at(site)?.claims) || [];
  const releases = (reference: ts.Identifier): boolean => {
    const name = ts.isPropertyAccessExpression(reference.parent) ? reference.parent.name.text : undefined;
    const type = name === undefined ? undefined : analysis.recognizer.typeOf(reference);
    return (type ? type.methods[name ?? ""]?.does : claim && guardDoes(claim.traits, name)) === "release";
  };
  return !!handle && ts.isParameter(handle) && referencesTo(handle).some(releases);
}

/** Whether a call or callback that nobody waits for is work on a hold's object, and can go on after the hold. */
export function outlivesHandle(analysis: Analysis, site: ts.Node, code: ts.Node): boolean {
  const handle = handleAt(analysis, site);
  const references = handle ? referencesTo(handle) : [];
  const own = references.find((reference) => contains(code, reference));
  if (!own || endsByHand(analysis, site)) return false;
  if (!isCall(code) || !isDiscarded(code)) return true;
  // A builder runs only when it is awaited.
  const { types } = analysis;
  if (
    !types
      .of(code)
      .getSymbol()
      ?.declarations?.some((one) => types.isBuiltIn(one))
  )
    return false;
  // A connection runs its queries in turn, so waiting for a later one waits for this one too.
  const isQueued = methodCallOn(own) === code;
  return (
    !isQueued ||
    !references.some((later) => !contains(code, later) && isQuery(analysis, later) && comesFirst(code, later))
  );
}

/** The call that a handle is the receiver, the callee or an argument of, also as `{ transaction }`. */
function callUsing(reference: ts.Node): Call | undefined {
  const { parent } = wrapped(reference);
  if (ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent)) return callUsing(parent.parent);
  return isCall(parent) ? parent : ts.isPropertyAccessExpression(parent) ? callUsing(parent) : undefined;
}

/** The end of the chain that a call starts. */
function chainEnd(call: Call): Call {
  const link = methodCallOn(call);
  return link ? chainEnd(link) : call;
}

/** A use that talks to the other side, as opposed to one that removes a listener or reads a flag. */
function isQuery({ uses }: Analysis, reference: ts.Node): boolean {
  const call = callUsing(reference);
  if (
    !call ||
    isGuardRelease(methodName(call) ?? "") ||
    /^(release|transfer)$/.test(uses.at(call)?.operation.does ?? "")
  )
    return false;
  const end = wrapped(chainEnd(call));
  return ts.isAwaitExpression(end.parent) || isReturned(end);
}

/** Whether the section's result is the handle, or has it inside: in an object, a list or a closure. */
function isCarriedOut(reference: ts.Node, section: ts.Node): boolean {
  const node = wrapped(reference);
  const { parent } = node;
  const body = bodyAround(node);
  if (body !== section) return isFunctionLiteral(body) && !callAround(body) && isCarriedOut(body, section);
  if (ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent))
    return isCarriedOut(parent.parent, section);
  return ts.isArrayLiteralExpression(parent) ? isCarriedOut(parent, section) : isReturned(node);
}

function ofSection(
  analysis: Analysis,
  { call, callback }: LockUse,
  handle: ts.Node,
): Pick<DeadHandle, "kind" | "node">[] {
  const section = callback && unwrap(callback);
  const isOver = ts.isAwaitExpression(wrapped(call).parent);
  return referencesTo(handle).flatMap((node): Pick<DeadHandle, "kind" | "node">[] => {
    if (section && isCarriedOut(node, section))
      return isDiscarded(wrappedAwait(call)) ? [] : [{ kind: "returned", node }];
    const body = bodyAround(node);
    const timer = body === section ? undefined : callAround(body);
    if (timer && isTimer(timer) && isDiscarded(timer) && !executorSettledBy(body) && callUsing(node))
      return [{ kind: "used late", node }];
    const copy = isOver ? variableFor(node) : undefined;
    const later =
      copy && !contains(call, copy)
        ? referencesTo(copy).filter((use) => bodyAround(use) === bodyAround(call) && comesFirst(call, use))
        : [];
    return later.some(writerOf)
      ? []
      : later
          .filter((use) => isQuery(analysis, use))
          .slice(0, 1)
          .map((use) => ({ kind: "used late", node: use }));
  });
}

/** A use of a guard at which every path has released it. */
function ofGuard(analysis: Analysis, { call }: LockUse, handle: ts.Node): Pick<DeadHandle, "kind" | "node">[] {
  const body = bodyAround(call);
  const events = analysis.flows.solved(body)?.flow.events ?? [];
  const isReleasedBefore = (node: ts.Node): boolean =>
    events.some((event) => event.kind === "release" && event.hold.site === call && canPrecede(event.node, node));
  if (referencesTo(handle).filter(writerOf).length > 1) return [];
  const late = referencesTo(handle).find((node) => {
    const use =
      bodyAround(node) === body && isQuery(analysis, node) && isReleasedBefore(node) ? callUsing(node) : undefined;
    const states = use ? analysis.holds.statesAt(use) : [];
    return (
      states.length > 0 &&
      states.every(
        ({ holds, endings }) =>
          holds.every(({ site }) => site !== call) && endings.some(({ hold }) => hold.site === call),
      )
    );
  });
  return late ? [{ kind: "used late", node: late }] : [];
}

export function deadHandlesIn(analysis: Analysis, file: ts.SourceFile): DeadHandle[] {
  return analysis.sections.usesIn(file).flatMap((use) => {
    const { call, operation, claims } = use;
    const [claim] = claims;
    const find =
      operation.gives === "handle"
        ? ofSection
        : operation.gives === "guard" && claim && lendsObject(claim.traits)
          ? ofGuard
          : undefined;
    const handle = find && handleAt(analysis, call);
    return find && handle && claim ? find(analysis, use, handle).map((found) => ({ ...found, claim, site: call })) : [];
  });
}
