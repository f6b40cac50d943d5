// Finds sections with one acquire and one release in the same block. Leaves out a hold that is handed on, that
// is released in several places, or that leaks.
import ts from "../typescript.cjs";
import type { Hold } from "../flow/state.js";
import type { Analysis } from "../summaries/analysis.js";
import { type Body, bodyAround, type Call, isCall } from "../syntax/nodes.js";
import { uniqueBy } from "../syntax/tables.js";
import { type Acquire, acquireAt, isUsing, statementOf } from "./section-syntax.js";

export interface ManualSection {
  hold: Hold;
  acquire: Acquire;
  release: Call;
  /** The statement that ends it: the release, or the `try` whose `finally` holds nothing else. */
  last: ts.Statement;
  /** The statements that run under the lock. With a `catch`, that is the `try` itself. */
  statements: readonly ts.Statement[];
}

/** The calls that end the hold of an acquire. `undefined` if anything else can. */
export function releasesOf(analysis: Analysis, site: ts.Node): Call[] | undefined {
  const events = analysis.flows.solved(bodyAround(site))?.flow.events ?? [];
  const own = events.filter((event) => "hold" in event && event.hold.site === site);
  if (own.some(({ kind }) => kind === "hand-off" || kind === "store" || kind === "raced")) return undefined;
  const nodes = [...new Set(own.flatMap((event) => (event.kind === "release" ? event.node : [])))];
  return nodes.every(isCall) ? nodes.sort((a, b) => a.pos - b.pos) : undefined;
}

export function manualSectionOf(analysis: Analysis, hold: Hold): ManualSection | undefined {
  const acquire = isCall(hold.site) ? acquireAt(hold.site) : undefined;
  const [release, second] = releasesOf(analysis, hold.site) ?? [];
  const statement = release && statementOf(release);
  if (!acquire || !statement || second || (acquire.variable && isUsing(acquire.variable.parent))) return undefined;
  const { rest } = acquire;
  const [first] = rest;
  if (first && ts.isTryStatement(first) && first.finallyBlock === statement.parent) {
    const statements = first.catchClause ? [first] : first.tryBlock.statements;
    return first.finallyBlock.statements.length === 1 ? { hold, acquire, release, last: first, statements } : undefined;
  }
  const at = rest.indexOf(statement);
  return at > 0 ? { hold, acquire, release, last: statement, statements: rest.slice(0, at) } : undefined;
}

export function holdsTakenIn(analysis: Analysis, body: Body): Hold[] {
  const events = analysis.flows.solved(body)?.flow.events ?? [];
  return uniqueBy(
    events.flatMap((event) => (event.kind === "take" ? event.hold : [])),
    ({ site }) => site,
  );
}

export function manualSectionsIn(analysis: Analysis, file: ts.SourceFile): ManualSection[] {
  return analysis.sections.bodiesIn(file).flatMap((body) => {
    const solved = analysis.flows.solved(body);
    if (!solved) return [];
    const { leaks, unawaited, flow } = solved;
    const faulty = [
      ...leaks.map(({ hold }) => hold),
      ...unawaited,
      ...flow.events.flatMap((event) => (event.kind === "carried" || event.kind === "unchecked" ? event.hold : [])),
    ];
    const isMisreleased = flow.events.some(({ kind }) => kind === "unheld" || kind === "again");
    return holdsTakenIn(analysis, body)
      .filter(({ site, traits }) => !traits.unit && !isMisreleased && !faulty.some((hold) => hold.site === site))
      .flatMap((hold) => manualSectionOf(analysis, hold) ?? []);
  });
}
