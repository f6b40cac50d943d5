// The constructs by which a function can keep a caller out. They are found from the file's index, with no walk of it.
import ts from "../../typescript.cjs";
import { FILE_MAKERS, FILE_REMOVERS, isDeferredName } from "../../models/conventions/locks.js";
import { ADDERS, CHAIN_METHODS } from "../../models/platform.js";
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
  isFn,
  Kind,
  rootOf,
  some,
  unwrap,
} from "../../syntax/nodes.js";
import { localCallee } from "../../syntax/scopes.js";
import { addsToCollection, isNewPromise, isTimer, loopAround, propertyOf } from "../../syntax/uses.js";
import { factsOf, MAX_NODES, overlaps } from "./facts.js";
import { mayTakeJob, takesJob } from "./jobs.js";

const rootsOf = (signs: ts.Node[]): Fn[] => [...new Set(signs.map((sign) => rootOf(bodyAround(sign))))].filter(isFn);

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
      receiverOf(node)?.kind === Kind.ThisKeyword ||
      !!localCallee(node) ||
      ["splice", "once", "setInterval"].includes(name ?? "");
    return (addsToCollection(node) || isOwnHelper) && node.arguments.some((one) => holds(one, names));
  });
}

/** A loop that only waits: `while (busy) await …`. One that works through pages or jobs has more to do. */
function isWaitingLoop(loop: ts.IterationStatement): boolean {
  const [body, fn] = [bodyAround(loop), rootOf(bodyAround(loop))];
  if (!isAsync(body) || !isFn(fn) || loop.end - loop.pos >= 2 * MAX_NODES) return false;
  if (![1, 2, 3].includes(findOwn(loop, ts.isAwaitExpression).length)) return false;
  const { functions, holders } = indexOfFile(loop.getSourceFile());
  const isMark = (name: string): boolean =>
    factsOf(fn).writes.has(name) || functions.has(name) || !!holders.get(name)?.some(ts.isGetAccessor);
  return [...factsOf(fn).testsIn(loop)].some(isMark);
}

/** `open(path, "wx")` and its kin fail if the file is there, and a lock catches that. */
export function makesExclusively(call: Call): boolean {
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
    argumentsOf(call).every((one) => (propertyOf(one, "recursive")?.kind ?? Kind.FalseKeyword) === Kind.FalseKeyword) &&
    (name.startsWith("mkdir") || !!loopAround(call))
  );
}

/** It waits for what a place holds, and puts something else there. */
export function isChain(fn: Fn): boolean {
  const { assignments, calls, reads } = indexOfFile(fn.getSourceFile());
  const isOwn = (node: ts.Node): boolean => contains(fn, node);
  const replaces = (one: ts.BinaryExpression): boolean =>
    isOwn(one) && (ts.isElementAccessExpression(one.left) || !!reads.get(lastName(one.left) ?? "")?.some(isOwn));
  const mayReplace = assignments.some(replaces) || [...ADDERS].some((name) => calls.get(name)?.some(isOwn));
  return mayReplace && overlaps(factsOf(fn).writes, factsOf(fn).waits);
}

/** The functions with a sign of taking something that is outside the program: a file, or a Web Lock. */
export function outsideTakersIn(file: ts.SourceFile): Fn[] {
  const { calls } = indexOfFile(file);
  const named = (names: readonly string[]): Call[] => names.flatMap((name) => calls.get(name) ?? []);
  return rootsOf([
    ...(named(FILE_REMOVERS).length > 0 ? named(FILE_MAKERS).filter(makesExclusively) : []),
    ...named(["request"]).filter((call) => lastName(receiverOf(call) ?? call) === "locks" && calls.has("Promise")),
  ]);
}

/** The functions with a sign of making a caller wait. */
export function waitersIn(file: ts.SourceFile): Fn[] {
  const { calls, openLoops, awaits } = indexOfFile(file);
  const named = (names: Iterable<string>): Call[] => [...names].flatMap((name) => calls.get(name) ?? []);
  const writes = (fn: Fn): boolean => factsOf(fn).writes.size > 0;
  const promises = named(["Promise"]).filter(isNewPromise);
  const keepers = rootsOf(promises.filter(keepsResolver));
  const deferreds = [
    ...[...calls.keys()].filter(isDeferredName),
    ...keepers.filter((fn) => !writes(fn) || ts.isConstructorDeclaration(fn)).flatMap(namesOf),
  ];
  const events = named(["once"]).filter(({ parent }) => ts.isAwaitExpression(parent));
  const polls = (fn: Fn): boolean => named(namesOf(fn)).some((call) => contains(fn, call));
  const isQueue = (fn: Fn): boolean => factsOf(fn).queues.size > 0 && overlaps(factsOf(fn).writes, factsOf(fn).tests);
  // A link of a chain lasts as long as a job, or until the resolver of a second promise is called.
  const hasLink = (fn: Fn): boolean => mayTakeJob(fn) || promises.filter((one) => contains(fn, one)).length > 1;
  return [
    ...keepers,
    ...[...rootsOf([...named(deferreds), ...events]), ...rootsOf(openLoops.filter(isWaitingLoop))].filter(writes),
    ...rootsOf(named(CHAIN_METHODS)).filter((fn) => hasLink(fn) && isChain(fn)),
    ...rootsOf([...awaits.values()].flat()).filter((fn) => takesJob(fn) && (isChain(fn) || (polls(fn) && writes(fn)))),
    ...rootsOf(named(ADDERS)).filter((fn) => takesJob(fn) && isQueue(fn)),
  ];
}
