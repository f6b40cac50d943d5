// The faults of a chain that is extended in place. The function around the link is tried as a lock, with the link's own
// callback as its section:
//
//   const next = this.tail.then(async () => { … });
//   this.tail = next.finally(() => (this.tail = Promise.resolve()));   // forgets whoever came later
//
// A link that is stored at once, that nothing resets and whose failure is handled has no fault, and is not tried.
import ts from "../../typescript.cjs";
import { suspensionsBetween } from "../../cfg/reachability.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { lastName, methodName, receiverOf } from "../../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  type Fn,
  isCall,
  isFn,
  isFunctionLiteral,
  Kind,
  parametersOf,
  unwrap,
  walk,
} from "../../syntax/nodes.js";
import { localDeclaration } from "../../syntax/scopes.js";
import { cached } from "../../syntax/tables.js";
import { chainStart } from "../../syntax/uses.js";
import { examineVariants, isEntrance } from "./exclusion.js";
import { factsOf, MAX_NODES, stateName } from "./facts.js";
import { habitsOf } from "./habits.js";
import type { Linker } from "./interpreter/machine.js";
import { ownerNodeOf, Siblings, withEntries } from "./owner.js";
import { type Fault, faultOf } from "./schedules.js";
import { isChain } from "./signs.js";
import { SECTION, slotsOf } from "./slots.js";

/** For all the runs of one link together. */
const MAX_STEPS = 50_000;

export interface DoubtfulLink {
  fn: Fn;
  section: Fn;
  /** With `failure`, the only doubt is what becomes of later links if this one rejects. */
  doubt: "order" | "failure";
}

function hasOutside(fn: Fn, section: ts.Node, test: (node: ts.Node) => boolean): boolean {
  let isFound = false;
  walk(fn, (node) => node !== section && !(isFound ||= test(node)));
  return isFound;
}

const compares = (node: ts.Node): boolean =>
  ts.isBinaryExpression(node) &&
  node.operatorToken.kind >= Kind.EqualsEqualsToken &&
  node.operatorToken.kind <= Kind.ExclamationEqualsEqualsToken;

const handlesFailure = (node: ts.Node): boolean =>
  isCall(node) && (methodName(node) === "catch" || (methodName(node) === "then" && argumentsOf(node).length > 1));

function doubtAbout(link: Call, fn: Fn, section: ts.Node): DoubtfulLink["doubt"] | undefined {
  const start = chainStart(receiverOf(link) ?? link);
  const tail = stateName(start, fn);
  const [store, ...resets] =
    tail === undefined
      ? []
      : factsOf(fn)
          .writesTo(tail)
          .filter((one) => !contains(section, one));
  if (!store) return undefined;
  const copy = localDeclaration(start);
  const read = copy && contains(fn, copy) ? copy : start;
  const waitsBetween = (from: ts.Node, to: ts.Node): boolean => suspensionsBetween(from, to).length > 0;
  const isReset = resets.some((one) => bodyAround(one) !== fn || waitsBetween(store, one));
  // A reset that first compares the tail with its own link forgets nobody.
  if (waitsBetween(read, store) || (isReset && !hasOutside(fn, section, compares))) return "order";
  // Another function may put a failed chain right.
  const isMended = indexOfFile(fn.getSourceFile()).assignments.some(
    (one) =>
      lastName(one.left) === tail &&
      (contains(section, one) || (!contains(fn, one) && !ts.isConstructorDeclaration(bodyAround(one)))),
  );
  return resets.length > 0 || isMended || hasOutside(fn, section, handlesFailure) ? undefined : "failure";
}

export const doubtfulLinksIn = cached((file: ts.SourceFile): DoubtfulLink[] =>
  (indexOfFile(file).calls.get("then") ?? []).flatMap((link) => {
    const [given, fn] = [argumentsOf(link)[0], bodyAround(link)];
    const section = given && unwrap(given);
    if (!section || !isFunctionLiteral(section) || section.parameters.length > 0 || !isFn(fn)) return [];
    const doubt = isChain(fn) && factsOf(fn).size <= MAX_NODES ? doubtAbout(link, fn, section) : undefined;
    return doubt ? { fn, section, doubt } : [];
  }),
);

/** A fault counts if it shows on each way through the unknown on which anybody gets in. */
export function faultOfLink({ fn, section, doubt }: DoubtfulLink, linker: Linker): Fault | undefined {
  const owner = withEntries(new Siblings(ownerNodeOf(fn)), [fn]);
  if (!owner.functions.includes(fn)) return undefined;
  const way = { fn, slots: slotsOf(parametersOf(fn), linker), callback: SECTION, given: new Map() };
  const faults: (Fault | undefined)[] = [];
  for (const guess of [false, true]) {
    const doubts: ReadonlySet<string>[] = [];
    const setting = { linker, guess, inline: section, budget: { steps: MAX_STEPS } };
    const found = examineVariants(
      { owner, setting, slots: slotsOf(owner.parameters, linker), observe: (machine) => doubts.push(machine.doubts) },
      way,
      2,
    );
    if (found.admits !== "nobody") faults.push(isEntrance(found) ? faultOf(found, habitsOf(found)) : undefined);
    if (faults.includes(undefined) || !doubts.some((one) => one.has("guessed a branch"))) break;
  }
  const [fault] = faults.includes(undefined) ? [] : faults;
  // Where no caller is told of a failure, the chain may be meant to stop at the first.
  const isShown = fault?.cause === "failure" ? doubt === "failure" && fault.outcome === "rejected" : !!fault;
  return isShown ? fault : undefined;
}
