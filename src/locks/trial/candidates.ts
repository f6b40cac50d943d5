// The code of one file that is worth a trial, from syntax alone. A file with none costs nothing more.
import ts from "../../typescript.cjs";
import { FILE_MAKERS, FILE_REMOVERS, isDeferredName, isTakingName } from "../../models/conventions/locks.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { calleeName, lastName, namesOf, receiverOf, textOfName } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  findAll,
  findOwn,
  type Fn,
  isAssignment,
  isAsync,
  isCall,
  isFn,
  isGenerator,
  Kind,
  parametersOf,
  rootOf,
  some,
  unwrap,
} from "../../syntax/nodes.js";
import { cached, groupBy } from "../../syntax/tables.js";
import { addsToCollection, isChainLink, isNewPromise, isTimer, loopAround, propertyOf } from "../../syntax/uses.js";
import { factsOf, MAX_NODES, overlaps } from "./facts.js";
import { Owner, ownerNodeOf } from "./owner.js";

/** Whether a promise's `resolve` is put somewhere, or is left to a function that looks again by the clock. */
function keepsResolver(made: Call): boolean {
  const [given] = argumentsOf(made);
  const executor = given && unwrap(given);
  if (!executor || !isFn(executor)) return !!executor;
  const holds = (root: ts.Node, names: (string | undefined)[]): boolean =>
    some(root, (node) => ts.isIdentifier(node) && names.includes(node.text));
  const names = [textOfName(executor.parameters[0]?.name)];
  for (const local of findAll(executor, (node) => ts.isVariableDeclaration(node) || ts.isFunctionDeclaration(node)))
    if (holds(local, names) && !(ts.isVariableDeclaration(local) && local.initializer && isTimer(local.initializer)))
      names.push(textOfName(local.name));
  return some(executor, (node) => {
    if (isAssignment(node)) return !isTimer(node.right) && holds(node.right, names);
    if (!ts.isCallExpression(node)) return false;
    const name = calleeName(node);
    if (name === "setTimeout" || name === "setImmediate")
      return node.arguments.some((one) => holds(one, names.slice(1)));
    const isOwnHelper =
      receiverOf(node)?.kind === Kind.ThisKeyword || ["splice", "once", "setInterval"].includes(name ?? "");
    return (addsToCollection(node) || isOwnHelper) && node.arguments.some((one) => holds(one, names));
  });
}

/** A loop that only waits: `while (busy) await …`. One that works through pages or jobs has more to do. */
function isWaitingLoop(loop: ts.IterationStatement): boolean {
  return (
    isAsync(bodyAround(loop)) &&
    loop.end - loop.pos < 2 * MAX_NODES &&
    [1, 2, 3].includes(findOwn(loop, ts.isAwaitExpression).length)
  );
}

/** `open(path, "wx")` and its kin fail if the file is there, and a lock catches that. */
function makesExclusively(call: Call): boolean {
  const name = calleeName(call) ?? "";
  const hasFlag = argumentsOf(call).some((one) =>
    some(
      one,
      (node) =>
        (ts.isStringLiteralLike(node) && ["wx", "wx+", "ax", "ax+"].includes(node.text)) ||
        (ts.isIdentifier(node) && node.text === "O_EXCL"),
    ),
  );
  if (name.startsWith("open") || name.startsWith("writeFile")) return hasFlag;
  const isCaught = ts.findAncestor(call, (at) => (isFn(at) ? "quit" : ts.isTryStatement(at)));
  return (
    !!isCaught &&
    !argumentsOf(call).some((one) => propertyOf(one, "recursive")) &&
    (name.startsWith("mkdir") || !!loopAround(call))
  );
}

/** A test for a parameter that brings a job: it is declared to be a function, or it or one of its options is run. */
const isJobIn = cached((file: ts.SourceFile) => {
  const { calls, reads } = indexOfFile(file);
  const aliases = file.statements
    .filter(ts.isTypeAliasDeclaration)
    .filter(({ type }) => ts.isFunctionTypeNode(type))
    .map(({ name }) => name.text);
  const isRun = ({ name }: ts.ParameterDeclaration | ts.BindingElement, fn: ts.Node): boolean => {
    if (!ts.isIdentifier(name)) return ts.isObjectBindingPattern(name) && name.elements.some((one) => isRun(one, fn));
    const isChained = (read: ts.Node): boolean => isCall(read.parent) && isChainLink(read.parent) && contains(fn, read);
    return !!calls.get(name.text)?.some((call) => contains(fn, call)) || !!reads.get(name.text)?.some(isChained);
  };
  return (parameter: ts.ParameterDeclaration): boolean => {
    const { type, questionToken, initializer, parent } = parameter;
    if (questionToken ?? initializer) return false;
    const alias = type && ts.isTypeReferenceNode(type) ? textOfName(type.typeName) : undefined;
    return (!!type && ts.isFunctionTypeNode(type)) || aliases.includes(alias ?? "") || isRun(parameter, parent);
  };
});

function suspectsIn(file: ts.SourceFile): Fn[] {
  const { calls, functions, openLoops } = indexOfFile(file);
  const named = (names: readonly string[]): Call[] => names.flatMap((name) => calls.get(name) ?? []);
  const rootsOf = (signs: ts.Node[]): Fn[] => [...new Set(signs.map((sign) => rootOf(bodyAround(sign))))].filter(isFn);
  const writes = (fn: Fn): boolean => factsOf(fn).writes.size > 0;
  const promises = named(["Promise"]).filter(isNewPromise);
  const keepers = rootsOf(promises.filter(keepsResolver));
  const deferreds = [
    ...[...calls.keys()].filter(isDeferredName),
    ...keepers.filter((fn) => !writes(fn) || ts.isConstructorDeclaration(fn)).flatMap(namesOf),
  ];
  const runners = [...functions.values()].flat().filter((fn) => parametersOf(fn).some(isJobIn(file)));
  const isChain = (fn: Fn): boolean => overlaps(factsOf(fn).writes, factsOf(fn).waits);
  const polls = (fn: Fn): boolean => findAll(fn, isCall).some((call) => namesOf(fn).includes(calleeName(call) ?? ""));
  return [
    ...keepers,
    ...[...rootsOf(named(deferreds)), ...rootsOf(openLoops.filter(isWaitingLoop))].filter(writes),
    ...rootsOf(named(["then", "finally"])).filter(
      (fn) => isChain(fn) && (fn.parameters.length > 0 || promises.length > 0),
    ),
    ...runners.filter(
      (fn) =>
        isChain(fn) ||
        (factsOf(fn).queues.size > 0 && overlaps(factsOf(fn).writes, factsOf(fn).tests)) ||
        (writes(fn) && isAsync(fn) && polls(fn)),
    ),
    ...[...functions].flatMap(([name, all]) => (isTakingName(name) ? all : [])),
    ...(named(FILE_REMOVERS).length > 0 ? rootsOf(named(FILE_MAKERS).filter(makesExclusively)) : []),
    ...rootsOf(
      named(["request"]).filter((call) => lastName(receiverOf(call) ?? call) === "locks" && promises.length > 0),
    ),
  ].filter((fn) => factsOf(fn).size <= MAX_NODES && !isGenerator(fn) && !ts.isConstructorDeclaration(fn));
}

export const ownersIn = cached((file: ts.SourceFile): Owner[] =>
  [...groupBy(new Set(suspectsIn(file)), ownerNodeOf)]
    .map(([node, suspects]) => new Owner(node, suspects))
    .sort((a, b) => a.node.pos - b.node.pos),
);
