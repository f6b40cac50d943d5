// Makes code wait for an acquire, or look at its result.
import ts from "../../src/typescript.cjs";
import { type Acquire, acquireAt, isUsing, isWithin } from "../../src/checks/section-syntax.js";
import type { Unchecked } from "../../src/checks/unchecked.js";
import { isGuardRelease } from "../../src/models/lock-type.js";
import { isSame, textOf } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { isSuspension } from "../../src/summaries/waiting.js";
import { calleeOf, methodCallOn, methodName } from "../../src/syntax/names.js";
import {
  bodyAround,
  type Call,
  findOwn,
  isAsync,
  isCall,
  isFunctionLiteral,
  some,
  unwrap,
  wrappedAwait,
} from "../../src/syntax/nodes.js";
import { referencesTo } from "../../src/syntax/scopes.js";
import { endsInJump, isChainLink } from "../../src/syntax/uses.js";
import type { Edit } from "../engine/create-rule.js";
import { awaitBefore } from "./awaits.js";
import { canRunUnder, canThrowAt, canWaitFor } from "./deadlocks.js";
import type { Project } from "./hoisting.js";
import { insert, layoutAt } from "./layout.js";
import { freeName, mentions } from "./scope.js";
import { tryAfter, wrapInTry } from "./try-finally.js";

/** The calls that are meant as the release. The solver never saw the lock held, so it has not matched them. */
function releasesAfter(analysis: Analysis, { variable, rest }: Acquire, { claim }: Unchecked): Call[] {
  const handles: ts.Node[] = variable ? referencesTo(variable) : [];
  return rest
    .flatMap((statement) => findOwn(statement, isCall))
    .filter((call) => {
      const use = analysis.uses.at(call);
      if (use?.operation.does === "release" && use.claims.some(({ lock }) => isSame(lock, claim.lock))) return true;
      return handles.some(
        (one) => calleeOf(call) === one || (methodCallOn(one) === call && isGuardRelease(methodName(call) ?? "")),
      );
    });
}

/** Once the lock is really held, an early way out would leak it. Then the release goes in a `finally` too. */
export function awaitAcquire(project: Project, found: Unchecked): Edit[] | undefined {
  const { analysis } = project;
  const { kind, site, claim } = found;
  const acquire = kind === "unawaited" && isCall(site) && isAsync(bodyAround(site)) ? acquireAt(site) : undefined;
  if (!acquire || !canWaitFor(analysis, site, [claim.lock])) return undefined;
  const { variable, rest, call, check } = acquire;
  const fails = analysis.uses.at(call)?.fails;
  const isPromised = (use: ts.Node): boolean => {
    const method = methodCallOn(use);
    return !!method && isChainLink(method);
  };
  if ((fails === "empty" && !check) || (fails && !canThrowAt(analysis, site))) return undefined;
  if (variable && (variable.type || referencesTo(variable).some(isPromised))) return undefined;
  const releases = releasesAfter(analysis, acquire, found);
  const isScoped = !!variable && isUsing(variable.parent);
  const last = releases.at(-1);
  const section = isScoped ? rest : rest.filter(({ pos }) => last && pos <= last.pos);
  if ((!isScoped && !last) || !canRunUnder(analysis, section, claim.lock)) return undefined;
  const mayLeave = (node: ts.Node): boolean =>
    !isWithin(releases, node) &&
    (isSuspension(node) ||
      (ts.isStatement(node) && endsInJump(node)) ||
      (isCall(node) && analysis.summaryAt(node).canThrow()));
  const attempt = tryAfter(acquire, releases);
  const isTight = isScoped || !section.some((statement) => statement !== attempt && some(statement, mayLeave));
  const wrapping = isTight ? [] : wrapInTry(project, acquire, claim, releases);
  return wrapping && [awaitBefore(site), ...wrapping];
}

function refusal({ site, claim }: Unchecked): string {
  const layout = layoutAt(site);
  const message = claim.lock.root.kind === "global" ? "The lock is taken" : `${textOf(claim.lock)} is taken`;
  return `throw new Error(${layout.string(message)})${layout.semicolon}`;
}

function checkGrant(analysis: Analysis, found: Unchecked): Edit[] | undefined {
  const given = isCall(found.site) ? analysis.uses.at(found.site)?.callback : undefined;
  const callback = given && unwrap(given);
  if (!callback || !isFunctionLiteral(callback)) return undefined;
  const { body, parameters } = callback;
  const layout = layoutAt(callback);
  const name = parameters[0]?.name.getText() ?? freeName("lock", (one) => mentions(callback, one));
  const declaration = parameters.length > 0 ? [] : [insert(parameters.pos, name)];
  const [indent, check] = [layout.indentOf(callback), `if (!${name}) ${refusal(found)}`];
  const line = layout.line(indent + layout.unit);
  if (!ts.isBlock(body))
    return [
      ...declaration,
      insert(body.getStart(), `{${line}${check}${line}return `),
      insert(body.end, `${layout.semicolon}${layout.line(indent)}}`),
    ];
  const [first] = body.statements;
  if (!first) return undefined;
  const isOnOwnLine = layout.startsLine(first.getStart());
  return [
    ...declaration,
    insert(
      layout.startOf(first),
      isOnOwnLine ? layout.line(layout.indentOf(first)) + check : ` ${check.replace(/;?$/, ";")}`,
    ),
  ];
}

/** It throws, because skipping the work in silence is a choice that only the author can make. */
export function checkResult(analysis: Analysis, found: Unchecked): Edit[] | undefined {
  const { kind, site } = found;
  if (kind === "ignored grant") return checkGrant(analysis, found);
  const acquire = kind === "ignored" && isCall(site) ? acquireAt(site) : undefined;
  if (!acquire || !canThrowAt(analysis, site, site)) return undefined;
  const { statement, variable, call } = acquire;
  const gives = analysis.uses.at(call)?.operation.gives;
  // A `finally` around it would release the lock that the check found taken.
  const attempt = ts.findAncestor(statement, ts.isTryStatement);
  if (attempt?.finallyBlock && releasesAfter(analysis, { ...acquire, rest: [attempt.finallyBlock] }, found).length > 0)
    return undefined;
  const layout = layoutAt(site);
  const test = (value: string): string =>
    `if (${gives === "token" ? `${value} === undefined` : `!${value}`}) ${refusal(found)}`;
  if (variable)
    return [insert(layout.endOf(statement), layout.line(layout.indentOf(statement)) + test(variable.name.getText()))];
  const result = wrappedAwait(site);
  if (result.parent !== statement || gives === "guard" || gives === "releaser") return undefined;
  const value = ts.isAwaitExpression(result) ? `(${result.getText()})` : result.getText();
  return [{ pos: result.getStart(), end: statement.end, text: test(value) }];
}
