// Binds a guard with `using`.
import ts from "../../src/typescript.cjs";
import { disposerOf } from "../../src/checks/lock-methods.js";
import type { ManualSection } from "../../src/checks/manual-sections.js";
import { type Acquire, isUsing, isWithin, statementsAfter } from "../../src/checks/section-syntax.js";
import type { Claim } from "../../src/locks/lock-uses.js";
import { hasTag } from "../../src/syntax/tags.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { calleeName, calleeOf, isAccess, lastName } from "../../src/syntax/names.js";
import { bodyAround, type Call, isAsync, isFn, some, wrapped } from "../../src/syntax/nodes.js";
import { writesTo } from "../../src/syntax/scopes.js";
import { cached } from "../../src/syntax/tables.js";
import type { Edit } from "../engine/create-rule.js";
import { awaitResults, isHeldBy } from "./awaits.js";
import type { Project } from "./hoisting.js";
import { insert, layoutAt, replace } from "./layout.js";
import { canJoin, freeName, isTypeScript, isUsedOutside, mentions, namesDeclaredBy, usesOf } from "./scope.js";
import { contentsOf } from "./section-text.js";

const hasUsing = cached((source: ts.SourceFile) => some(source, isUsing));

/** JavaScript may be run as it is written, and Node 20 and 22 cannot read `using`. */
function canCompileUsing({ program }: Project, source: ts.SourceFile): boolean {
  if (hasUsing(source)) return true;
  const { importHelpers, noEmitHelpers } = program.getCompilerOptions();
  const hasHelper = (): boolean =>
    program
      .getSourceFiles()
      .some(({ fileName, text }) => fileName.includes("/tslib/") && text.includes("__addDisposableResource"));
  const hasLibrary = !!program.getTypeChecker().resolveName("Disposable", undefined, ts.SymbolFlags.Type, false);
  return isTypeScript(source) && hasLibrary && !noEmitHelpers && (!importHelpers || hasHelper());
}

function keywordFor(project: Project, { variable }: Acquire): string | undefined {
  if (!variable || !ts.isIdentifier(variable.name) || !(variable.parent.flags & ts.NodeFlags.BlockScoped))
    return undefined;
  if (isUsing(variable.parent) || writesTo(variable).length > 0) return undefined;
  const type = project.analysis.types.ofDeclaration(variable);
  const canWait = isAsync(bodyAround(variable));
  const keyword = disposerOf(project.analysis, type, "dispose")
    ? "using"
    : canWait && disposerOf(project.analysis, type, "asyncDispose")
      ? "await using"
      : undefined;
  return keyword && canCompileUsing(project, variable.getSourceFile()) ? keyword : undefined;
}

function keywordEdit({ parent }: ts.VariableDeclaration, keyword: string): Edit {
  return replace(parent.getFirstToken() ?? parent, keyword);
}

/** The runtime's guards, whose disposal is an `unlock()` that does nothing the second time. */
function isTaggedGuard({ types }: Analysis, variable: ts.Node): boolean {
  const type = types.ofDeclaration(variable);
  return !!types.member(type, "ownsLock") && types.lineage(type).some((one) => hasTag(one, "lockType"));
}

/** For a leak. The releases that there are stay, so they must be harmless before the disposal. */
export function bindWithUsing(
  project: Project,
  acquire: Acquire,
  claim: Claim,
  releases: readonly Call[],
): Edit[] | undefined {
  const { analysis } = project;
  const { variable, statement, call, rest } = acquire;
  const keyword = keywordFor(project, acquire);
  if (!keyword || !variable || !ts.isBlock(statement.parent)) return undefined;
  if (releases.length > 0 && !isTaggedGuard(analysis, variable)) return undefined;
  const awaits = awaitResults(analysis, rest, claim.lock, isHeldBy(analysis, call));
  return awaits && [keywordEdit(variable, keyword), ...awaits];
}

/** Whether disposing of the guard is known to be this very release, which cannot throw. */
function disposalIs(analysis: Analysis, variable: ts.Node, release: Call): boolean {
  if (isTaggedGuard(analysis, variable)) return true;
  const disposer = disposerOf(analysis, analysis.types.ofDeclaration(variable), "dispose")?.valueDeclaration;
  const body = disposer && isFn(disposer) && disposer.body && ts.isBlock(disposer.body) ? disposer.body : undefined;
  const name = calleeName(release) ?? "";
  const [only, more] = body?.statements ?? [];
  const forwards = !more && only?.getText().replace(/;$/, "") === `this.${name}()`;
  return (
    (name === "[Symbol.dispose]" || forwards) && !release.arguments?.length && !analysis.summaryAt(release).canThrow()
  );
}

/** `isExact` if no program can tell the difference. */
export function sectionToUsing(
  project: Project,
  section: ManualSection,
): { edits: Edit[]; isExact: boolean } | undefined {
  const { acquire, release, last, statements } = section;
  const { variable, statement, check } = acquire;
  const keyword = keywordFor(project, acquire);
  if (!keyword || !variable || !ts.isIdentifier(variable.name)) return undefined;
  const { name } = variable;
  const whole = [statement, ...(check ? [check] : []), ...acquire.rest.filter(({ pos }) => pos <= last.pos)];
  const inner = namesDeclaredBy(statements);
  const isFlat =
    ts.isBlock(statement.parent) &&
    statementsAfter(last).length === 0 &&
    canJoin(statements, statement.parent, statements);
  const clashes = inner.some(({ text }) => mentions(statement, text) || (!!check && mentions(check, text)));
  if (!isFlat && (clashes || [name, ...inner].some((one) => isUsedOutside(one, whole)))) return undefined;
  if (!isFlat && ts.isSourceFile(last.parent) && !ts.isTryStatement(last)) return undefined;

  const uses = usesOf(name).filter((use) => !isWithin([release], use));
  const isUnused =
    uses.length === 0 && project.program.getCompilerOptions().noUnusedLocals && !name.text.startsWith("_");
  const rename = isUnused
    ? [
        replace(
          name,
          freeName(`_${name.text}`, (one) => mentions(bodyAround(name), one)),
        ),
      ]
    : [];
  const layout = layoutAt(statement);
  const indent = layout.indentOf(statement);
  const to = isFlat ? indent : indent + layout.unit;
  const head = { pos: layout.startOf(statement), end: layout.endOf(check ?? statement) };
  const opening = check ?? statement;
  const ending =
    opening.getText().endsWith(";") || (check && ts.isBlock(check.thenStatement))
      ? ""
      : layout.semicolonBefore(statements[0]);
  const edits = [keywordEdit(variable, keyword), ...rename, insert(opening.end, ending)];
  const contents = contentsOf(section, to);
  const [blank = ""] = /^\s*/.exec(statement.getSourceFile().text.slice(head.pos, statement.getStart())) ?? [];
  const text = isFlat
    ? layout.moved(head, indent, to, edits) + contents
    : `${blank}{${layout.lines(head, indent, to, edits)}${contents}${layout.line(indent)}}`;

  // Any other use of the guard may release it, and then `unlock()` throws where disposal does not.
  const isHarmless = (use: ts.Node): boolean => {
    const { parent } = wrapped(use);
    return (
      (!!check && isWithin([check.expression], use)) ||
      (isAccess(parent) && /^(value|ownsLock)$/.test(lastName(parent) ?? ""))
    );
  };
  const isExact =
    keyword === "using" &&
    ts.isTryStatement(last) &&
    ts.isExpressionStatement(release.parent) &&
    isAccess(calleeOf(release)) &&
    (!!check || ts.isOptionalChain(release) || project.analysis.uses.at(acquire.call)?.fails !== "empty") &&
    uses.every(isHarmless) &&
    disposalIs(project.analysis, variable, release);
  return { edits: [{ pos: head.pos, end: layout.endOf(last), text }], isExact };
}
