// Moves a lock that excludes nobody to where its users share it.
import ts from "../../src/typescript.cjs";
import type { Ineffective } from "../../src/checks/ineffective.js";
import { holdsStatements } from "../../src/checks/section-syntax.js";
import { touchesIn } from "../../src/checks/shared-state.js";
import { homeOf } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import { declaredName, holderName, namesOf } from "../../src/syntax/names.js";
import {
  bodyAround,
  contains,
  findAll,
  isFn,
  isStatic,
  Kind,
  rootOf,
  some,
  thisContainer,
} from "../../src/syntax/nodes.js";
import { isReference, localDeclaration, referencesTo, writesTo } from "../../src/syntax/scopes.js";
import type { Edit, Suggestion } from "../engine/create-rule.js";

import { insert, layoutAt, replace } from "./layout.js";
import { freeName, isTypeScript, mentions } from "./scope.js";

type Move = Suggestion<"toField" | "toModule">;

interface Made {
  value: ts.Expression;
  /** The local variable that moves with it. */
  variable: ts.VariableDeclaration | undefined;
  /** The top-level statement that it is in. */
  top: ts.Statement;
}

/** Once the lock is shared, a section hangs if it leaks it, or can lead to its own function on any object. */
function mayHang(analysis: Analysis, { lock, use, kind }: Ineffective): boolean {
  const { calls, nestings, index } = analysis;
  const home = homeOf(lock);
  if (analysis.flows.solved(bodyAround(use))?.leaks.some(({ hold }) => homeOf(hold.lock) === home)) return true;
  const isNested = (file: ts.SourceFile): boolean =>
    nestings
      .possibleIn(file)
      .some(({ holder, reached }) => [holder, reached].every((one) => homeOf(one.lock) === home));
  if (kind === "per instance" ? index.files.some(isNested) : isNested(use.getSourceFile())) return true;
  const owner = rootOf(bodyAround(use));
  const callers = new Set([owner]);
  for (const body of callers) {
    for (const { site: call } of calls.edgesTo(body)) {
      if (contains(owner, call)) return true;
      callers.add(rootOf(bodyAround(call)));
    }
  }
  return false;
}

function madeAt({ node, kind }: Ineffective): Made | undefined {
  const top = node.getSourceFile().statements.find((statement) => contains(statement, node));
  if (!top || !ts.isNewExpression(node) || kind === "never kept") return undefined;
  const holder = ts.findAncestor(node.parent, (at) => (isFn(at) ? "quit" : ts.isVariableDeclaration(at)));
  const isLocal =
    holder && ts.isVariableDeclaration(holder) && (holder.initializer === node || node.parent === holder.initializer);
  const variable = isLocal && ts.isIdentifier(holder.name) ? holder : undefined;
  const value = variable?.initializer ?? node;
  const isAlone =
    !variable ||
    (ts.isVariableDeclarationList(variable.parent) &&
      variable.parent.declarations.length === 1 &&
      holdsStatements(variable.parent.parent.parent));
  const isUnready = (name: ts.Identifier): boolean => {
    const declaration = localDeclaration(name);
    return !!declaration && declaration.end > top.pos;
  };
  const isOpen =
    findAll(variable ?? value, isReference).some(isUnready) || some(value, ({ kind }) => kind === Kind.ThisKeyword);
  return isAlone && !isOpen && !(variable && writesTo(variable).length > 0) ? { value, variable, top } : undefined;
}

function wantedName({ value, variable }: Made): string {
  const fn = bodyAround(value);
  return (
    (variable && declaredName(variable)) ??
    holderName(value)?.replace("#", "") ??
    (ts.isGetAccessor(fn) ? namesOf(fn)[0]?.replace("#", "") : undefined) ??
    "lock"
  );
}

function rewire({ value, variable }: Made, name: string): Edit[] {
  if (!variable) return [replace(value, name)];
  const uses = name === declaredName(variable) ? [] : referencesTo(variable);
  const renames = uses.map((use) =>
    replace(use, ts.isShorthandPropertyAssignment(use.parent) ? `${use.text}: ${name}` : name),
  );
  const layout = layoutAt(variable);
  const statement = variable.parent.parent;
  const { pos, end } = layout.spanOf(statement);
  return [{ pos, end, text: "" }, ...renames];
}

/** The declaration, with the comments of the variable that it replaces. */
function declarationOf({ value, variable }: Made, head: string, indent: string): string {
  const layout = layoutAt(value);
  if (!variable)
    return `${layout.line(indent)}${head} = ${layout.moved({ pos: value.getStart(), end: value.end }, layout.indentOf(value), indent)}${layout.semicolon}`;
  const statement = variable.parent.parent;
  const edit = { pos: statement.getStart(), end: variable.name.end, text: head };
  return layout.lines(layout.spanOf(statement), layout.indentOf(statement), indent, [edit]);
}

function toModule(made: Made): Move {
  const { variable, top } = made;
  const [source, layout] = [top.getSourceFile(), layoutAt(top)];
  const own = variable ? [variable, ...referencesTo(variable)] : [];
  const members = findAll(source, ts.isClassElement).flatMap(({ name }) => name ?? []);
  const name = freeName(wantedName(made), (one) => mentions(source, one, [...own, ...members]));
  // Overloads have to stay together.
  const first =
    source.statements.find(
      (one) => ts.isFunctionDeclaration(one) && !one.body && declaredName(one) === declaredName(top),
    ) ?? top;
  const line = declarationOf(made, `const ${name}`, layout.indentOf(top));
  const edit =
    first.pos > 0
      ? insert(layout.startOf(first), layout.eol + line)
      : insert(first.getStart(source, true), line.trimStart() + layout.eol + layout.eol);
  return { messageId: "toModule", edits: [edit, ...rewire(made, name)] };
}

function toField({ types }: Analysis, made: Made, owner: ts.ClassLikeDeclaration, user: ts.Node): Move {
  const [first = user] = owner.members;
  const layout = layoutAt(owner);
  const isHashed = !isTypeScript(owner) || owner.members.some(({ name }) => name && ts.isPrivateIdentifier(name));
  const instance = types.instanceType(owner);
  const name = freeName(
    (isHashed ? "#" : "") + wantedName(made),
    (one) => !!types.member(instance, one) || owner.members.some((member) => declaredName(member) === one),
  );
  const modifiers = !isTypeScript(owner) ? "" : isHashed ? "readonly " : "private readonly ";
  const line = declarationOf(made, modifiers + name, layout.indentOf(first));
  const gap = ts.isPropertyDeclaration(first) && layout.startsLine(first.getStart()) ? "" : layout.eol;
  return { messageId: "toField", edits: [insert(layout.startOf(first), line + gap), ...rewire(made, `this.${name}`)] };
}

export function moveLock(analysis: Analysis, found: Ineffective): Move[] {
  const { kind, node, use } = found;
  const made = madeAt(found);
  if (!made || mayHang(analysis, found)) return [];
  const maker = bodyAround(node);
  // A factory's other callers want locks of their own, and so may each of its keys.
  if (
    kind === "per use" &&
    !ts.isGetAccessor(maker) &&
    (!isFn(maker) ||
      maker.parameters.length > 0 ||
      analysis.calls.edgesTo(maker).some(({ site }) => !contains(use, site)))
  )
    return [];
  const member = thisContainer(node);
  const users = made.variable ? referencesTo(made.variable) : [];
  const isOfInstance =
    kind !== "per instance" &&
    ts.isClassElement(member) &&
    !isStatic(member) &&
    users.every((one) => thisContainer(one) === member) &&
    !touchesIn(analysis, rootOf(bodyAround(use))).some(({ isShared, mutator }) => isShared && mutator);
  return [
    isOfInstance && ts.isClassLike(member.parent) ? toField(analysis, made, member.parent, member) : toModule(made),
  ];
}
