// A queue whose tasks bring only data, which one fixed function works on in turn:
//
//   push(item) { return new Promise((done) => { this.line.push({ item, done }); void this.drain(); }); }
//   async drain() { … const { item, done } = this.line.shift(); done(await this.handle(item)); … }
//
// It is tried as a lock, with each run of that function as the section of the task that has waited longest.
import ts from "../../typescript.cjs";
import type { OptionPath } from "../../models/lock-type.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { calleeName, calleeOf, isAccess, lastName, receiverOf } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  findAll,
  type Fn,
  isCall,
  isFn,
  Kind,
  parametersOf,
  rootOf,
  some,
  unwrap,
  wrapped,
} from "../../syntax/nodes.js";
import { localDeclaration, rootDeclaration } from "../../syntax/scopes.js";
import { cached, firstOf } from "../../syntax/tables.js";
import { isNewPromise, linksAfter, variableFor } from "../../syntax/uses.js";
import { examineVariants, isEntrance } from "./exclusion.js";
import { factsOf, MAX_NODES, stateName } from "./facts.js";
import { habitsOf } from "./habits.js";
import type { Linker } from "./interpreter/machine.js";
import { Callable } from "./interpreter/values.js";
import { takesJob } from "./jobs.js";
import { operationOf, pathOf } from "./operations.js";
import { ownerNodeOf, Siblings, withEntries } from "./owner.js";
import type { Subject, Way } from "./run.js";
import { SECTION, type Slot, slotsOf } from "./slots.js";

/** For all the runs of one way in together. */
const MAX_STEPS = 30_000;
const WORKER = new Callable((machine) => machine.work());

export interface QueueCandidate {
  siblings: Siblings;
  entry: Fn;
  /** The list that the tasks wait in. */
  line: ts.Expression;
  /** The call that works on a task's data. */
  work: Call;
  /** What that calls, if it is the queue's own function and not one that the queue is made with. */
  worker: Fn | undefined;
}

export interface WorkerQueue {
  /** Where the maker's arguments have the worker, and the number that work at once. */
  workerAt: OptionPath | undefined;
  widthAt: OptionPath | undefined;
  /** How many work at once if the maker is not told. */
  width: number | undefined;
  /** It has no keys, no way past it, and no limit to a wait. */
  isPlain: boolean;
}

/** The calls that are given what `shift()` took, and are waited for. */
function worksOn(shift: Call, fn: Fn): Call[] {
  const { parent } = wrapped(shift);
  const taken = ts.isVariableDeclaration(parent) ? parent : variableFor(shift);
  const isTaken = (node: ts.Node): boolean => rootDeclaration(localDeclaration(node) ?? node) === taken;
  // `const { item } = next`
  const isData = (node: ts.Node): boolean => {
    const { initializer } = rootDeclaration(localDeclaration(node) ?? node) as ts.VariableDeclaration;
    return ts.isIdentifier(node) && (isTaken(node) || (!!initializer && isTaken(unwrap(initializer))));
  };
  return findAll(fn, ts.isCallExpression).filter(
    (call) =>
      (ts.isAwaitExpression(wrapped(call).parent) || linksAfter(call).length > 0) &&
      argumentsOf(call).some((one) => !isFn(one) && some(one, isData)),
  );
}

function candidatesAt(shift: Call): QueueCandidate[] {
  const [drain, line] = [rootOf(bodyAround(shift)), receiverOf(shift)];
  if (!line || !isFn(drain) || factsOf(drain).size > MAX_NODES || !factsOf(drain).suspends) return [];
  const [works, name] = [worksOn(shift, drain), stateName(line, drain)];
  if (works.length === 0 || name === undefined) return [];
  const siblings = new Siblings(ownerNodeOf(drain));
  const entries = siblings.functions.filter(
    (fn) => factsOf(fn).mentions.has(name) && factsOf(fn).queues.has(name) && !takesJob(fn) && some(fn, isNewPromise),
  );
  const options = siblings.parameters.length > 0;
  return works.slice(0, 2).flatMap((work) => {
    const callee = calleeOf(work);
    const isOwn = isAccess(callee) ? callee.expression.kind === Kind.ThisKeyword : !!localDeclaration(callee);
    const [worker] = isOwn ? siblings.named(calleeName(work)) : [];
    // `this.client.send(item)` is a method of a service, where `this.options.work(item)` may be a worker.
    const isGiven =
      options &&
      (isOwn ||
        siblings.parameters.some(
          (one) => isAccess(callee) && lastName(callee.expression) === lastName(one.name as ts.Expression),
        ));
    return worker || isGiven ? entries.map((entry) => ({ siblings, entry, line, work, worker })) : [];
  });
}

export const queueCandidatesIn = cached((file: ts.SourceFile): QueueCandidate[] => {
  const { calls } = indexOfFile(file);
  return calls.has("Promise") ? (calls.get("shift") ?? []).filter(isCall).flatMap(candidatesAt) : [];
});

function tryWith(subject: Subject, way: Way, given: Slot | undefined): WorkerQueue | "shut" | undefined {
  const made = (...sizes: [Slot, number][]): Subject => ({
    ...subject,
    given: new Map<Slot, number | Callable>([...(given ? [[given, WORKER] as const] : []), ...sizes]),
  });
  const usual = examineVariants(made(), way, 2);
  if (usual.admits === "nobody") return "shut";
  const numbers = given ? subject.slots.filter((slot) => slot !== given && /number|untyped/.test(slot.sort)) : [];
  const size = numbers
    .slice(0, 4)
    .find((slot) => [1, 2].every((width) => examineVariants(made([slot, width]), way, 4).admits === width));
  const found = size ? examineVariants(made([size, 1]), way, 2) : usual;
  if (!isEntrance(found) || found.admits > 1 || found.refusal || found.way.identity) return undefined;
  const operation = operationOf(found, habitsOf(found));
  const isPlain = Object.keys(operation ?? {}).every((term) => term === "does" || term === "callback");
  const width = isEntrance(usual) ? usual.admits : undefined;
  return operation?.does === "section"
    ? { workerAt: given && pathOf(given), widthAt: size && pathOf(size), width, isPlain }
    : undefined;
}

/** It has to be such a queue on each way through the unknown on which anybody gets in. */
export function workerQueueOf({ siblings, entry, worker }: QueueCandidate, linker: Linker): WorkerQueue | undefined {
  const owner = withEntries(siblings, [entry]);
  const slots = slotsOf(owner.parameters, linker);
  const way = { fn: entry, slots: slotsOf(parametersOf(entry), linker), callback: SECTION, given: new Map() };
  const budget = { steps: MAX_STEPS };
  const givens = worker
    ? [undefined]
    : slots.filter(({ sort }) => sort === "function" || sort === "untyped").slice(0, 3);
  return firstOf(givens, (given) => {
    const doubts: ReadonlySet<string>[] = [];
    const attempt = (guess: boolean): ReturnType<typeof tryWith> =>
      tryWith(
        { owner, slots, setting: { linker, guess, budget, worker }, observe: (one) => doubts.push(one.doubts) },
        way,
        given,
      );
    const first = attempt(false);
    const answers = first && doubts.some((one) => one.has("guessed a branch")) ? [first, attempt(true)] : [first];
    return answers.includes(undefined) ? undefined : answers.find((one) => typeof one === "object");
  });
}
