// Changes the order of two acquires with nothing between them, or takes both at once.
import path from "node:path";
import ts from "../../src/typescript.cjs";
import { holdsTakenIn, manualSectionOf } from "../../src/checks/manual-sections.js";
import type { Misorder } from "../../src/checks/order.js";
import { type Acquire, acquireAt, isUsing, statementOf } from "../../src/checks/section-syntax.js";
import { homeOf } from "../../src/resolve/access-path.js";
import type { Analysis } from "../../src/summaries/analysis.js";
import type { Edge } from "../../src/summaries/order.js";
import { calleeOf, methodName, receiverOf } from "../../src/syntax/names.js";
import { argumentsOf, bodyAround, type Call, isCall, isReturned, wrappedAwait } from "../../src/syntax/nodes.js";
import { lookUp, referencesTo } from "../../src/syntax/scopes.js";
import { firstOf } from "../../src/syntax/tables.js";
import type { Edit } from "../engine/create-rule.js";
import { comesBefore } from "./deadlocks.js";
import { insert, layoutAt, replace } from "./layout.js";
import { mentions, namesDeclaredBy } from "./scope.js";

const swap = (a: ts.Node, b: ts.Node): Edit[] => [replace(a, b.getText()), replace(b, a.getText())];

function callbackOf(call: Call): ts.ArrowFunction | undefined {
  const [only, more] = argumentsOf(call);
  return only && !more && ts.isArrowFunction(only) && only.parameters.length === 0 ? only : undefined;
}

/** `outer(() => inner(() => …))`, with no other code or arguments. */
function isNested({ uses }: Analysis, outer: Call, inner: Call): boolean {
  const givesValue = [outer, inner].some((call) => uses.at(call)?.operation.gives === "value");
  const [callback, result] = [callbackOf(outer), wrappedAwait(inner)];
  const [section, more] = argumentsOf(inner);
  const takesNothing = !!callbackOf(inner) || (!!section && !more && ts.isIdentifier(section) && !givesValue);
  if (!callback || !takesNothing || bodyAround(inner) !== callback) return false;
  if (!ts.isBlock(callback.body)) return callback.body === result;
  return (
    callback.body.statements.length === 1 &&
    callback.body.statements[0] === result.parent &&
    (isReturned(result) || result !== inner)
  );
}

function callsOf(analysis: Analysis, { holder: { site }, call, reached }: Edge): [Call, Call] | undefined {
  const isSingle = (one: Call): boolean => analysis.uses.at(one)?.claims.length === 1;
  return isCall(site) && isCall(call) && site !== call && !reached.chain.next && isSingle(site) && isSingle(call)
    ? [site, call]
    : undefined;
}

function acquiresOf([outer, inner]: [Call, Call]): [Acquire, Acquire] | undefined {
  const [first, second] = [acquireAt(outer), acquireAt(inner)];
  if (
    !first ||
    !second ||
    first.check ||
    second.check ||
    (ts.isExpressionStatement(first.statement) && !statementOf(outer))
  )
    return undefined;
  const isDependent = namesDeclaredBy([first.statement]).some(({ text }) => mentions(second.statement, text));
  return isDependent ? undefined : [first, second];
}

const isScoped = ({ variable }: Acquire): boolean => !!variable && isUsing(variable.parent);

export function swapAcquires(analysis: Analysis, { kind, edge }: Misorder): Edit[] | undefined {
  const calls = callsOf(analysis, edge);
  // Other code that keeps the present order would be against the new one.
  if (!calls || kind === "picked" || (kind === "cycle" && comesBefore(analysis, edge.from, edge.to, edge.call)))
    return undefined;
  const [outer, inner] = calls;
  if (isNested(analysis, outer, inner)) return swap(outer.expression, inner.expression);
  const [first, second] = acquiresOf(calls) ?? [];
  if (!first || !second) return undefined;
  if (first.rest[0] === second.statement) {
    const mayLeak = !!analysis.uses.at(outer)?.fails && !isScoped(second);
    return mayLeak ? undefined : swap(first.statement, second.statement);
  }
  const holds = holdsTakenIn(analysis, bodyAround(outer));
  const [around, within] = calls.map((call) =>
    firstOf(holds, (hold) => (hold.site === call ? manualSectionOf(analysis, hold) : undefined)),
  );
  if (!around || !within || around.statements[0] !== second.statement || around.statements.at(-1) !== within.last)
    return undefined;
  const isClashing = namesDeclaredBy([second.statement]).some(({ text }) =>
    mentions(bodyAround(outer), text, around.statements),
  );
  const [early, late] = [statementOf(within.release), statementOf(around.release)];
  return early && late && !isClashing ? [...swap(first.statement, second.statement), ...swap(early, late)] : undefined;
}

/** The edits that bring `allOf` into scope, from the module that both locks come from. */
function importAllOf({ types }: Analysis, calls: readonly Call[], homes: readonly ts.Node[]): Edit[] | undefined {
  const [call] = calls;
  if (!call) return undefined;
  const source = call.getSourceFile();
  const folderOf = (node: ts.Node | undefined): string => path.dirname(node?.getSourceFile().fileName ?? "");
  const offers = ({ moduleSpecifier }: ts.ImportDeclaration): boolean => {
    const module = types.checker.getSymbolAtLocation(moduleSpecifier);
    const symbol = module && types.checker.tryGetMemberInModuleExports("allOf", module);
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? types.checker.getAliasedSymbol(symbol) : symbol;
    return (
      !!target &&
      calls.every((one) => folderOf(types.declarationsOf(calleeOf(one))[0]) === folderOf(target.valueDeclaration))
    );
  };
  const importsOf = (node: ts.Node): ts.ImportDeclaration[] =>
    node.getSourceFile().statements.filter(ts.isImportDeclaration);
  const known = lookUp("allOf", call);
  if (known)
    return ts.isImportSpecifier(known) &&
      importsOf(source).some((one) => one === known.parent.parent.parent && offers(one))
      ? []
      : undefined;
  const own = importsOf(source).filter(offers);
  const first = firstOf(own, (one) => {
    const bindings = /^import\s+type\b/.test(one.getText()) ? undefined : one.importClause?.namedBindings;
    return bindings && ts.isNamedImports(bindings) ? bindings.elements[0] : undefined;
  });
  const layout = layoutAt(call);
  if (first)
    return [
      insert(
        first.getStart(),
        `allOf,${layout.startsLine(first.getStart()) ? layout.line(layout.indentOf(first)) : " "}`,
      ),
    ];
  const named =
    own[0] ?? homes.flatMap(importsOf).find((one) => !/^.\./.test(one.moduleSpecifier.getText()) && offers(one));
  const last = importsOf(source).at(-1);
  return (
    named &&
    last && [
      insert(
        layout.endOf(last),
        `${layout.eol}import { allOf } from ${named.moduleSpecifier.getText()}${layout.semicolon}`,
      ),
    ]
  );
}

function joined(analysis: Analysis, calls: [Call, Call], all: string): Edit[] | undefined {
  const [outer, inner] = calls;
  const [layout, receiver] = [layoutAt(outer), receiverOf(outer)];
  const [dropped, kept] = calls.map((call) => argumentsOf(call)[0]);
  if (!receiver) return undefined;
  if (dropped && kept && isNested(analysis, outer, inner) && calls.every((call) => methodName(call) === "withLock")) {
    const around = [
      { pos: dropped.pos, end: kept.getStart() },
      { pos: kept.end, end: dropped.end },
    ];
    if (around.some((span) => layout.commentsIn(outer, span).length > 0)) return undefined;
    const text = layout.moved({ pos: kept.getStart(), end: kept.end }, layout.indentOf(kept), layout.indentOf(dropped));
    const tail = { pos: dropped.end, end: outer.end - 1 };
    const end = layout.commentsIn(outer, tail).length > 0 ? dropped.end : tail.end;
    return [replace(receiver, all), { pos: dropped.getStart(), end, text }];
  }
  const [first, second] = acquiresOf(calls) ?? [];
  const isPlain = (one: Acquire): boolean =>
    isScoped(one) &&
    methodName(one.call) === "lock" &&
    !!one.variable &&
    !one.variable.type &&
    referencesTo(one.variable).length === 0;
  if (!first || !second || dropped || kept || first.rest[0] !== second.statement || !isPlain(first) || !isPlain(second))
    return undefined;
  return [replace(receiver, all), layout.remove(second.statement)];
}

export function takeTogether(analysis: Analysis, { edge }: Misorder): Edit[] | undefined {
  const calls = callsOf(analysis, edge);
  const edits =
    calls && joined(analysis, calls, `allOf(${calls.map((call) => receiverOf(call)?.getText()).join(", ")})`);
  const homes = [edge.holder, edge.reached].flatMap(({ lock }) => homeOf(lock) ?? []);
  const imports = edits && importAllOf(analysis, calls, homes);
  return imports && [...imports, ...edits];
}
