// Puts a section around a function's unguarded accesses: one for all, so that a read and its write stay together.
import ts from "../../src/typescript.cjs";
import { methodsOf, sectionMethodOf } from "../../src/checks/lock-methods.js";
import { holdsStatements, isWithin, statementsAfter } from "../../src/checks/section-syntax.js";
import type { Unguarded } from "../../src/checks/unguarded.js";
import type { Mode } from "../../src/models/lock-type.js";
import { homeOf, type Path, textOf } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { declaredName } from "../../src/syntax/names.js";
import {
  bodyAround,
  classAround,
  contains,
  isAssignment,
  isAsync,
  isBody,
  isHiddenMember,
  thisContainer,
} from "../../src/syntax/nodes.js";
import { lookUp } from "../../src/syntax/scopes.js";
import type { Edit } from "../engine/create-rule.js";
import { awaitResults } from "./awaits.js";
import { callbackOpening } from "./callback-form.js";
import { handsOutReference } from "./copies.js";
import { canRunUnder, canWaitFor } from "./deadlocks.js";
import type { Project } from "./hoisting.js";
import { layoutAt } from "./layout.js";
import { freeName, mentions } from "./scope.js";
import { releaseThrough, tryAround } from "./try-finally.js";

/** Whether the lock's path, written as code at `node`, compiles and means the lock. */
function isInReach({ types }: Analysis, { root, steps }: Path, node: ts.Node): boolean {
  const isOpen = steps.every((step) => {
    const declaration = "name" in step ? step.declaration : undefined;
    if (!declaration || (declaration as ts.PropertyDeclaration).questionToken) return false;
    return !isHiddenMember(declaration) || contains(classAround(declaration) ?? declaration, node);
  });
  if (root.kind === "this") return isOpen && ts.isClassElement(thisContainer(node));
  const local = root.kind === "variable" ? lookUp(declaredName(root.declaration) ?? "", node) : undefined;
  if (!isOpen || !local || root.kind !== "variable") return false;
  if (local !== root.declaration)
    return !!types.symbolDeclaredBy(local)?.declarations?.some((one) => one === root.declaration);
  return local.end <= node.pos || bodyAround(local) !== bodyAround(node);
}

/** The shortest run of statements that has all the nodes. */
function statementsAround(nodes: readonly ts.Node[]): ts.Statement[] {
  const list = ts.findAncestor(nodes[0], (at) =>
    isBody(at) ? "quit" : holdsStatements(at) && nodes.every((node) => contains(at, node)),
  );
  const all = list && holdsStatements(list) ? list.statements : [];
  const hasOne = (statement: ts.Node): boolean => nodes.some((node) => contains(statement, node));
  return all.slice(all.findIndex(hasOne), all.findLastIndex(hasOne) + 1);
}

function asCallback(
  analysis: Analysis,
  statements: ts.Statement[],
  lock: Path,
  type: ts.Type,
  mode: Mode,
): string | undefined {
  const [first, last, method] = [statements[0], statements.at(-1), sectionMethodOf(analysis, type, mode)];
  const opening = last && method && callbackOpening(analysis, statements, last, textOf(lock), method);
  if (!first || !last || opening === undefined) return undefined;
  const layout = layoutAt(first);
  const indent = layout.indentOf(first);
  const body = layout.lines(layout.spanOf(first, last), indent, indent + layout.unit);
  return `${layout.line(indent)}${opening}${body}${layout.line(indent)}})${layout.semicolonBefore(statementsAfter(last)[0])}`;
}

function asTry(
  project: Project,
  statements: ts.Statement[],
  lock: Path,
  type: ts.Type,
  mode: Mode,
): string | undefined {
  const { analysis } = project;
  const methods = methodsOf(analysis, type, mode);
  const [first] = statements;
  const acquire = methods.find(
    ({ operation }) => operation.does === "acquire" && !operation.sync && !operation.at && operation.fails !== "empty",
  );
  const awaits = awaitResults(analysis, statements, lock, () => true);
  if (!first || !acquire || !awaits) return undefined;
  const { gives } = acquire.operation;
  const isHandled = gives === "releaser" || gives === "guard";
  const name = freeName(gives === "guard" ? "guard" : "release", (one) => mentions(bodyAround(first), one));
  const closer = gives === "token" ? undefined : methods.find(({ operation }) => operation.does === "release");
  const release = isHandled
    ? releaseThrough(analysis, name, acquire.result, first)
    : closer && releaseThrough(analysis, `${textOf(lock)}.${closer.name}`, closer.type, first);
  if (release === undefined) return undefined;
  const layout = layoutAt(first);
  const indent = layout.indentOf(first);
  const attempt = tryAround(
    project,
    statements,
    layout.line(indent + layout.unit) + release + layout.semicolon,
    awaits,
  );
  const taking = `${isHandled ? `const ${name} = ` : ""}await ${textOf(lock)}.${acquire.name}()${layout.semicolon}`;
  return attempt && layout.line(indent) + taking + attempt;
}

export function takeLock(project: Project, { chain, need }: Unguarded, own: readonly Unguarded[]): Edit[] | undefined {
  const { analysis } = project;
  const [body, [lock]] = [bodyAround(chain.node), need.locks];
  const home = lock && homeOf(lock);
  if (!home || !isAsync(body) || !isInReach(analysis, lock, chain.node)) return undefined;
  const statements = statementsAround(own.map((one) => one.chain.node));
  const [first] = statements;
  if (!first || own.some((one) => handsOutReference(analysis, one.chain.node))) return undefined;
  const isSafe =
    own.every((one) => canWaitFor(analysis, one.chain.node, [lock])) && canRunUnder(analysis, statements, lock);
  const releases = analysis.flows
    .solved(body)
    ?.flow.events.some((event) => "node" in event && isWithin(statements, event.node));
  if (!isSafe || releases) return undefined;
  const type = isAssignment(home) ? analysis.types.of(home.right) : analysis.types.ofDeclaration(home);
  const modes: Mode[] = own.every((one) => one.need.mode === "shared") ? ["shared", "exclusive"] : ["exclusive"];
  for (const mode of modes) {
    const text = asCallback(analysis, statements, lock, type, mode) ?? asTry(project, statements, lock, type, mode);
    if (text !== undefined) return [{ ...layoutAt(first).spanOf(first, statements.at(-1)), text }];
  }
  return undefined;
}
