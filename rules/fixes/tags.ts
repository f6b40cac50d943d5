// Writes annotations.
import ts from "../../src/typescript.cjs";
import type { InferredGuard } from "../../src/checks/inferred-guards.js";
import { methodsOf } from "../../src/checks/lock-methods.js";
import { touchesIn } from "../../src/checks/shared-state.js";
import type { Suspended } from "../../src/checks/suspensions.js";
import type { Unguarded } from "../../src/checks/unguarded.js";
import { homeOf, isSame, type Path, textOf } from "../../src/resolve/access-path.js";
import { rebase } from "../../src/resolve/rebase.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { namesOf } from "../../src/syntax/names.js";
import { bodyAround, callAround, holderOf, isAssignment, isFn, isGenerator } from "../../src/syntax/nodes.js";
import type { Edit } from "../engine/create-rule.js";
import { handsOutReference } from "./copies.js";
import { canRunUnder } from "./deadlocks.js";
import { insert, layoutAt } from "./layout.js";

export interface Tagging {
  tag: string;
  edits: Edit[];
}

/** The node that a comment about this declaration stands before. */
function anchorOf(subject: ts.Node): ts.Node | undefined {
  if (ts.isVariableDeclaration(subject)) {
    const statement = subject.parent.parent;
    return ts.isVariableStatement(statement) && statement.declarationList.declarations.length === 1
      ? statement
      : undefined;
  }
  if (isAssignment(subject)) return ts.isExpressionStatement(subject.parent) ? subject.parent : undefined;
  const isMember = ts.isClassElement(subject) || ts.isParameterPropertyDeclaration(subject, subject.parent);
  return isMember || ts.isFunctionDeclaration(subject) ? subject : undefined;
}

/** Adds to the declaration's JSDoc, because editors and declaration files keep only one such comment. */
function addTag(subject: ts.Node, tag: string, source: ts.SourceFile): Tagging | undefined {
  const anchor = subject.getSourceFile() === source ? anchorOf(subject) : undefined;
  if (!anchor) return undefined;
  const { text } = source;
  const layout = layoutAt(anchor);
  const line = layout.line(layout.indentOf(anchor));
  if (!layout.startsLine(anchor.getStart())) return { tag, edits: [insert(anchor.getStart(), `/** ${tag} */ `)] };
  const comments = ts.getLeadingCommentRanges(text, anchor.pos) ?? [];
  const doc = comments.findLast(({ pos, end }) => text.startsWith("/**", pos) && end - pos > 4);
  if (!doc || /\n\s*\n/.test(text.slice(doc.end, anchor.getStart()))) {
    // A directive is about the line right after it.
    const directive = comments.find(({ pos, end }) => /-next-line|@ts-|prettier-ignore/.test(text.slice(pos, end)));
    return { tag, edits: [insert(directive?.pos ?? anchor.getStart(), `/** ${tag} */${line}`)] };
  }
  const words = text.slice(doc.pos + 3, doc.end - 2).trimEnd();
  const opening = words.includes("\n") || words === "" ? [] : [insert(doc.pos + 3, `${line} *`)];
  return {
    tag,
    edits: [...opening, { pos: doc.pos + 3 + words.length, end: doc.end, text: `${line} * ${tag}${line} */` }],
  };
}

/** The shortest name that means this lock in a tag on `subject`. */
function nameFor({ annotations }: Analysis, lock: Path, subject: ts.Node): string | undefined {
  const full = textOf(lock);
  return [full.replace(/^this\./, ""), full].find((name) => {
    const resolved = /^[\p{ID_Continue}$#.]+$/u.test(name)
      ? annotations.resolve(name.split("."), subject).lock
      : undefined;
    return resolved && isSame(resolved, lock);
  });
}

export function markAllowAwait(analysis: Analysis, { node, holder, forbidden }: Suspended): Tagging | undefined {
  const home = homeOf(holder.lock);
  const isOther = ({ lock, traits }: Suspended["holder"]): boolean =>
    homeOf(lock) !== home && !traits.counting && !analysis.annotations.lockHas(lock, "allowAwait");
  if (!home || forbidden || isFn(home) || analysis.holds.around(node).some(isOther)) return undefined;
  const type = analysis.types.ofDeclaration(isAssignment(home) ? home.left : home);
  return isAssignment(home) || analysis.recognizer.looksLikeLock(type)
    ? addTag(home, "@allowAwait", node.getSourceFile())
    : undefined;
}

/** Only where every caller in sight holds the lock already, or the report would just move to them. */
export function requireLock(
  analysis: Analysis,
  { chain, need }: Unguarded,
  own: readonly Unguarded[],
): Tagging | undefined {
  const { annotations, calls, identity, needs } = analysis;
  const [fn, [lock]] = [bodyAround(chain.node), need.locks];
  if (
    !lock ||
    own.some(({ detached, shared }) => detached || shared) ||
    !isFn(fn) ||
    !fn.body ||
    callAround(fn) ||
    namesOf(fn).length === 0
  )
    return undefined;
  if (ts.isConstructorDeclaration(fn) || ts.isAccessor(fn) || isGenerator(fn) || annotations.basesOf(fn).length > 0)
    return undefined;
  const home = homeOf(lock);
  const hasReaders =
    !!home &&
    !isAssignment(home) &&
    methodsOf(analysis, analysis.types.ofDeclaration(home), "shared").some(
      ({ operation }) => operation.does !== "release",
    );
  const mode = hasReaders && own.every((one) => one.need.mode === "shared") ? "shared" : "exclusive";
  const isMet = calls.edgesTo(fn).every(({ site: call, argument, binding }) => {
    const locks = [rebase(identity, lock, binding)];
    return !argument && needs.unmet(call, { locks, mode }).length === 0;
  });
  const name = isMet && canRunUnder(analysis, [fn.body], lock) ? nameFor(analysis, lock, fn) : undefined;
  if (name === undefined) return undefined;
  return addTag(holderOf(fn), `@requiresLock ${name}${mode === "shared" ? " shared" : ""}`, fn.getSourceFile());
}

/** `@writesGuardedBy` if some read does without the lock, so that the tag says no more than the code shows. */
export function declareGuard(
  analysis: Analysis,
  { declaration, lock }: Pick<InferredGuard, "declaration" | "lock">,
  source: ts.SourceFile,
): Tagging | undefined {
  const subject = isAssignment(declaration.parent) ? declaration.parent : declaration;
  const name = nameFor(analysis, lock, subject);
  if (name === undefined) return undefined;
  const reads = touchesIn(analysis, source).filter((touch) => touch.declaration === declaration && !touch.mutator);
  const isFree = reads.some(
    ({ node }) =>
      handsOutReference(analysis, node) || analysis.needs.unmet(node, { locks: [lock], mode: "shared" }).length > 0,
  );
  return addTag(subject, `@${isFree ? "writesGuardedBy" : "guardedBy"} ${name}`, source);
}
