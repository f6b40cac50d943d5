// Finds waits at the start or the end of a section that touch nothing its lock guards. Says nothing about a section
// with no state in sight, whose lock is there for the waits themselves.
import ts from "../typescript.cjs";
import { homeOf } from "../resolve/access-path.js";
import { isExcluding } from "../models/lock-type.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Holder } from "../summaries/situations.js";
import { calleeOf, isAccess, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  type Body,
  type Call,
  contains,
  findAll,
  findOwn,
  hasModifier,
  isCall,
  isFn,
  Kind,
  parametersOf,
  some,
  unwrap,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, rootDeclaration, writesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { mutatorOf } from "../syntax/uses.js";
import { isGuardedValue } from "./guarded-values.js";
import { holdsTakenIn, manualSectionOf } from "./manual-sections.js";
import { acquireAt, isUsing, isWithin } from "./section-syntax.js";
import { type Touch, touchesIn } from "./shared-state.js";

export interface NeedlessWait {
  wait: ts.AwaitExpression;
  holder: Holder;
  end: "start" | "end";
}

interface Section {
  holder: Holder;
  statements: readonly ts.Statement[];
  /** The guard, or the parameter that is given the lock's value. */
  handle: ts.Node | undefined;
}

const MAX_CALLEES = 50;

function sectionsIn(analysis: Analysis, body: Body): Section[] {
  const block = isFn(body) && body.body && ts.isBlock(body.body) ? body.body : undefined;
  const given = analysis.holds.sectionsOf(body).filter(({ waits }) => waits);
  const taken = holdsTakenIn(analysis, body).flatMap((holder): Section[] => {
    const acquire = isCall(holder.site) ? acquireAt(holder.site) : undefined;
    const isScoped = acquire?.variable && isUsing(acquire.variable.parent);
    const statements = isScoped ? acquire.rest : manualSectionOf(analysis, holder)?.statements;
    return statements ? [{ holder, statements, handle: acquire?.variable }] : [];
  });
  const handle = parametersOf(body)[0];
  return [...given.flatMap((holder) => (block ? { holder, statements: block.statements, handle } : [])), ...taken];
}

/** Whether a call may run code of the program that cannot be seen, or waits for another lock. */
function isOpaque(analysis: Analysis, call: Call): boolean {
  if (analysis.uses.at(call) || analysis.summaryAt(call).acquires().length > 0) return true;
  if (analysis.calls.targetsOf(call).length > 0) return false;
  const declaration = localDeclaration(calleeOf(call));
  const isGiven = !!declaration && ts.isParameter(rootDeclaration(declaration));
  const isThis = (node: ts.Expression | undefined): boolean => !!node && unwrap(node).kind === Kind.ThisKeyword;
  return isGiven || [receiverOf(call), ...argumentsOf(call)].some(isThis);
}

/** A statement, and the functions that it calls. `undefined` if there are too many. */
function codeRunBy(analysis: Analysis, statement: ts.Node): ts.Node[] | undefined {
  const all = new Set([statement]);
  for (const node of all) {
    for (const call of findAll(node, isCall))
      if (!analysis.throwing.isLog(call)) for (const fn of analysis.calls.targetsOf(call)) all.add(fn);
    if (all.size > MAX_CALLEES) return undefined;
  }
  return [...all];
}

function variablesIn(statements: readonly ts.Node[]): ts.Node[] {
  return statements.flatMap((one) => findAll(one, isReference)).flatMap((name) => localDeclaration(name) ?? []);
}

function inSection(analysis: Analysis, { holder, statements, handle }: Section): NeedlessWait[] {
  const { lock, traits } = holder;
  const waitsIn = (statement: ts.Node): ts.AwaitExpression[] => findOwn(statement, ts.isAwaitExpression);
  if (!isExcluding(traits) || traits.external || analysis.annotations.lockHas(lock, "allowAwait")) return [];
  if (statements.length < 2 || !statements.some((one) => waitsIn(one).length > 0)) return [];
  const annotated = analysis.guarded
    .uses()
    .filter(({ guards, needs }) =>
      [...guards, ...needs.flatMap(({ locks }) => locks)].some((one) => homeOf(one) === homeOf(lock)),
    );
  // With no annotation, any field or outer variable may be what the lock is for. With some, any that can change.
  const isFixed = ({ declaration }: Touch): boolean =>
    hasModifier(declaration, Kind.ReadonlyKeyword) ||
    (ts.isVariableDeclaration(declaration) && writesTo(declaration).length === 0);
  const usesState = (node: ts.Node): boolean =>
    annotated.some((use) => isWithin([node], use.node)) ||
    touchesIn(analysis, node).some((touch) => annotated.length === 0 || !isFixed(touch));
  const usesHandle = (node: ts.Node): boolean => !!handle && variablesIn([node]).includes(handle);
  const needsLock = (statement: ts.Statement): boolean => {
    const code = codeRunBy(analysis, statement);
    if (!code || usesHandle(statement) || code.some(usesState)) return true;
    const isForeign = (call: Call): boolean => isOpaque(analysis, call) && !isResolver(call);
    return code.some((node) => findAll(node, isCall).some(isForeign));
  };
  const core = statements.filter(needsLock);
  const hasState = core.some(
    (one) =>
      (annotated.length > 0 ? usesState(one) : touchesIn(analysis, one).some(({ mutator }) => mutator)) ||
      some(one, (node) => (isAccess(node) || isReference(node)) && usesHandle(node) && isGuardedValue(analysis, node)),
  );
  const [first, last] = [core[0], core.at(-1)];
  if (!hasState || !first || !last) return [];
  const after = statements.slice(statements.indexOf(last) + 1);
  // An object that is used on both sides of the state, such as a connection, is kept in step with it.
  const objectsIn = (nodes: readonly ts.Node[]): ts.Node[] =>
    variablesIn(nodes.flatMap((one) => findAll(one, isCall)).flatMap((call) => receiverOf(call) ?? []));
  const isApart = (statement: ts.Statement): boolean => {
    const others = objectsIn(statements.filter((one) => one !== statement));
    return !objectsIn([statement]).some((one) => others.includes(one) && !isWithin(statements, one));
  };
  // What is sent on from a section, such as a snapshot to be saved, has to go out in the order of the sections.
  const written = core.flatMap((one) => findAll(one, isReference)).filter((name) => mutatorOf(name));
  const carriesState = (statement: ts.Statement): boolean =>
    variablesIn([statement]).some(
      (one) => (isWithin(statements, one) && !contains(statement, one)) || variablesIn(written).includes(one),
    );
  const free = after.slice(after.findLastIndex(carriesState) + 1);
  const found = (candidates: ts.Statement[], end: NeedlessWait["end"]): NeedlessWait[] =>
    candidates.filter(isApart).flatMap((one) =>
      waitsIn(one)
        .slice(0, 1)
        .map((wait) => ({ wait, holder, end })),
    );
  return [...found(statements.slice(0, statements.indexOf(first)), "start"), ...found(free, "end")];
}

/** A call of a promise's own `resolve` or `reject`. */
function isResolver(call: Call): boolean {
  const declaration = localDeclaration(calleeOf(call));
  return !!declaration && ts.isParameter(declaration) && ts.isNewExpression(declaration.parent.parent);
}

export function needlessWaitsIn(analysis: Analysis, file: ts.SourceFile): NeedlessWait[] {
  const sections = analysis.sections.bodiesIn(file).flatMap((body) => sectionsIn(analysis, body));
  // Several locks around one list of statements: a wait may be there for any of them.
  const sole = sections.filter(
    (one) =>
      !sections.some(
        (other) => other !== one && other.statements.some((statement) => one.statements.includes(statement)),
      ),
  );
  return uniqueBy(
    sole.flatMap((section) => inSection(analysis, section)),
    ({ wait }) => wait,
  );
}
