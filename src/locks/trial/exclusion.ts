// Is it a lock? It is one if a second task has to wait while the first is inside, and gets in because the first leaves.
// A debounce and a rate limiter let it in by the clock, a single-flight cache never runs it, and a gate or a table of
// requests does not let the first one in.
import type ts from "typescript";
import { isReleasingName, isTeardownName } from "../../models/conventions/locks.js";
import { isGuardRelease } from "../../models/lock-type.js";
import { indexOfFile } from "../../syntax/file-index.js";
import { namesOf } from "../../syntax/names.js";
import { type Fn, holderOf, isHiddenMember, outermostAround, parametersOf } from "../../syntax/nodes.js";
import { firstOf } from "../../syntax/tables.js";
import { Callable, Future, type Key, List, Thing, Undecided, Unknown, type Value } from "./interpreter/values.js";
import type { Arguments } from "./samples.js";
import { type Release, Run, type Subject, type Task, type Way } from "./run.js";
import { type Slot, slotsOf } from "./slots.js";

/** What a way showed on the plain schedule. */
export interface Entrance {
  subject: Subject;
  /** With its first release. */
  way: Way;
  releases: Release[];
  /** How many it lets in at once. */
  admits: number;
  /** What the first task to enter and the first that could not were told. */
  first: Task;
  refusal: Task["refusal"];
  /** The functions that ran on the way in. */
  called: ReadonlySet<ts.Node>;
  isExternal: boolean;
}

const MAX_RELEASES = 10;

/** `undefined` if the interpreter had to give up. A stack that runs out is one more bound. */
export function decided<T>(compute: () => T): T | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof Undecided || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Tasks ask one after another, until one does not get in or `most` are inside. */
export function fill(run: Run, way: Way, most: number, extra?: Arguments): Task[] {
  const holders: Task[] = [];
  while (holders.length < most) {
    const task = run.ask(way, extra);
    if (task.state !== "inside") break;
    holders.push(task);
  }
  return holders;
}

function handlesIn(grant: Value): Release[] {
  if (grant instanceof Callable) return [{ by: "handle" }];
  if (!(grant instanceof Thing) || grant instanceof Unknown) return [];
  const members: [Key, unknown][] =
    grant instanceof List
      ? grant.items.map((item, index) => [String(index), item])
      : [...grant.members, ...(grant.proto?.members ?? [])];
  return members
    .filter(([key, member]) => member instanceof Callable && key !== "constructor")
    .map(([member]): Release => ({ by: "handle", member }))
    .slice(0, MAX_RELEASES);
}

/** The calls of a sibling that a holder could make with what it has: its own arguments, and what it was given. */
function methodCalls(subject: Subject, fn: Fn, { way, grant }: Task): Release[] {
  const wanted = slotsOf(parametersOf(fn), subject.setting.linker).filter(({ option }) => option === undefined);
  const isPlain = ({ sort }: Slot): boolean => sort === "text" || sort === "untyped";
  const hasToken = !way.callback && grant !== undefined && grant !== null && grant !== true;
  const tokenPlaces = hasToken ? [...wanted.keys()] : [];
  return [-1, ...tokenPlaces].flatMap((tokenAt): Release[] => {
    const unused = way.slots.filter((slot) => slot.option === undefined && slot !== way.callback);
    const sources = wanted.map((slot, index) => {
      if (index === tokenAt) return "token";
      if (slot.sort === "function") return "callback";
      const at = unused.findIndex((one) => one.sort === slot.sort || (isPlain(one) && isPlain(slot)));
      return at < 0 ? undefined : unused.splice(at, 1)[0];
    });
    const lacksData = wanted.some((slot, index) => !sources[index] && !slot.isOptional && slot.sort !== "untyped");
    return lacksData ? [] : [{ by: "method", fn, sources }];
  });
}

/** `reset()` may wake the first waiter, but it forgets the second. */
function servesInTurn(subject: Subject, way: Way): boolean {
  const run = new Run(subject);
  const tasks = [run.ask(way), run.ask(way), run.ask(way)];
  return tasks.every((task) => {
    run.pass(() => run.inside.length > 0);
    const isAlone = run.inside.length === 1 && task.state === "inside";
    run.leave(task);
    run.settle();
    return isAlone;
  });
}

/** Whether some function of the file calls both. */
function areCalledTogether(a: Fn, b: Fn): boolean {
  const { calls } = indexOfFile(a.getSourceFile());
  const callersOf = (fn: Fn): unknown[] =>
    namesOf(fn)
      .flatMap((name) => calls.get(name) ?? [])
      .map(outermostAround);
  return callersOf(a).some((caller) => caller !== outermostAround(a) && callersOf(b).includes(caller));
}

/**
 * The releases that let a waiter in. `reset()` may do so as well as `release()` does, so where behaviour leaves a tie,
 * the one that is used beside the acquire wins, or is named so. With neither, each that serves all waiters in turn is one.
 */
export function releasesOf(
  subject: Subject,
  first: Task,
  lets: (release: Release) => number,
  isByClock = false,
): Release[] {
  const works = (release: Release): boolean => lets(release) > 0;
  const { way, grant } = first;
  if (way.callback && works({ by: "return" })) return [{ by: "return" }];
  const handles = handlesIn(grant).filter(works);
  const isNamed = (release: Release): boolean =>
    release.by === "handle" && typeof release.member === "string" && isGuardRelease(release.member);
  const methods = subject.owner
    .relatives(way.fn)
    .slice(0, MAX_RELEASES)
    .flatMap((fn) => methodCalls(subject, fn, first).find(works) ?? [])
    .filter((release) => release.by === "method");
  const fewest = Math.min(...methods.map(lets));
  const serving = methods.filter((release) => lets(release) === fewest);
  const outermost = serving.filter(
    ({ fn }) => !serving.some((other) => other.fn !== fn && subject.owner.reach(other.fn).includes(fn)),
  );
  const meant = serving.filter(({ fn }) => {
    const isPublic = !isHiddenMember(holderOf(fn));
    const isSoNamed = namesOf(fn).some(
      (name) => (isReleasingName(name) || isGuardRelease(name)) && !isTeardownName(name),
    );
    return areCalledTogether(way.fn, fn) || (isSoNamed && (isPublic || (!isByClock && handles.length === 0)));
  });
  const isUntold = meant.length + handles.length === 0 && !isByClock;
  const servesOn = (release: Release): boolean => !!decided(() => servesInTurn(subject, { ...way, release }));
  const found = !isUntold ? meant : outermost.length === 1 ? outermost : outermost.filter(servesOn);
  return [...handles.filter(isNamed), ...handles.filter((one) => !isNamed(one)), ...found];
}

/** How many of two waiters get in when the first holder leaves, and sooner than they would have by the clock. */
export function admittedBy(subject: Subject, holding: Way, count: number, asking: Way, before = Infinity): number {
  const run = new Run(subject);
  const holders = fill(run, holding, count);
  const [holder] = holders;
  const waiters = [run.ask(asking), run.ask(asking)];
  if (!holder || waiters[0]?.state === "inside") return 0;
  const { value, throws } = run.leave(holder);
  if (throws) return 0;
  run.settle();
  // What `put` was given comes out of `take`: that is a channel.
  const taken = value instanceof Future ? value.value : value;
  if (taken !== undefined && [...holder.values.values()].includes(taken)) return 0;
  if (waiters.every(({ state }) => state === "refused")) waiters.push(run.ask(asking));
  const admitted = (): Task[] => waiters.filter(({ state, enteredAt = 0 }) => state === "inside" && enteredAt < before);
  run.pass(() => admitted().length > 0);
  return admitted().length;
}

/** A batcher runs the first job alone, and then starts all that have gathered in one go, as it is meant to. */
function startsBatch(subject: Subject, way: Way, count: number): boolean {
  const run = new Run(subject);
  const [holder] = fill(run, way, count);
  const [one, other] = [run.ask(way), run.ask(way)];
  if (holder) run.leave(holder);
  run.settle();
  run.pass(() => one.state === "inside" || other.state === "inside");
  return one.enteredIn !== undefined && one.enteredIn === other.enteredIn;
}

/** A gate holds the others back only until the first has got through, where a lock that wakes them all shuts again. */
function staysOpen(subject: Subject, way: Way): boolean {
  const run = new Run(subject);
  for (const holder of fill(run, way, 1)) run.leave(holder);
  run.settle();
  return fill(run, way, 2).length === 2;
}

export type Finding =
  Entrance | { admits: "nobody" | "everyone" | "undecided"; first?: Task; run?: Run; isCounting?: boolean };

/** `most` is the greatest capacity that is looked for. */
export function examine(subject: Subject, way: Way, most: number): Finding {
  const run = new Run(subject);
  const { gaps, doubts, stored } = run.machine;
  const holders = fill(run, way, 1);
  if (doubts.has("waited for the unknown") && stored.size === 0 && !way.callback) return { admits: "undecided" };
  const before = gaps.splice(0);
  if (holders.length === 1) holders.push(...fill(run, way, 1));
  // Slots are counted by a number that comes one nearer to its bound with each task, as in `running < width`.
  const room = gaps.filter((gap) => before.includes(gap + 1));
  if (holders.length === 2 && (subject.given || room.some((gap) => gap < most)))
    holders.push(...fill(run, way, most - 1));
  gaps.push(...before);
  const [first, blocked] = [holders[0], run.tasks[holders.length]];
  if (!first) return { admits: "nobody" };
  if (!blocked) return { admits: "everyone", first, run, isCounting: room.length > 0 };
  const { refusal } = blocked;
  const called = new Set(run.machine.called);
  const isByClock = run.pass(() => blocked.state !== "waiting") && blocked.state === "inside";
  const counts = new Map<Release, number>();
  const lets = (release: Release): number => {
    const count =
      counts.get(release) ??
      decided(() => admittedBy(subject, { ...way, release }, holders.length, { ...way, release }, blocked.enteredAt));
    counts.set(release, count ?? 0);
    return count ?? 0;
  };
  // The waiter must not get in just as well when the holder does nothing.
  const isVain = blocked.state === "dropped" || (!way.callback && lets({ by: "return" }) > 0);
  const releases = isVain ? [] : releasesOf(subject, first, lets, isByClock);
  const [release] = releases;
  if (!release) return isByClock ? { admits: "everyone" } : { admits: "undecided" };
  if (release.by === "return" && startsBatch(subject, { ...way, release }, holders.length))
    return { admits: "everyone" };
  if (holders.length === 1 && lets(release) > 1 && staysOpen(subject, { ...way, release }))
    return { admits: "everyone" };
  const isExternal = run.machine.stored.size > 0;
  return { subject, way: { ...way, release }, releases, admits: holders.length, first, refusal, called, isExternal };
}

export const isEntrance = (finding: Finding | undefined): finding is Entrance => typeof finding?.admits === "number";

/** The ways to call a function: with each possible section, and with each choice of a mode. */
export function waysOf(subject: Subject, fn: Fn): Way[][] {
  const slots = slotsOf(parametersOf(fn), subject.setting.linker);
  const jobs = slots.filter(({ sort, isOptional }) => sort === "function" && !isOptional);
  const functions = jobs.some(({ option }) => option === undefined)
    ? jobs.filter(({ option }) => option === undefined)
    : jobs;
  const untyped = slots.filter(
    ({ sort, isOptional, option }) => sort === "untyped" && !isOptional && option === undefined,
  );
  const callbacks = functions.some(({ option }) => option === undefined)
    ? functions.slice(0, 2)
    : [...functions.slice(0, 2), undefined, ...untyped.slice(0, 3)];
  const choice =
    slots.find(({ choices, isOptional }) => choices && choices.length <= 3 && !isOptional) ??
    slots.find(({ choices }) => choices && choices.length <= 3);
  const choices = choice?.choices?.map((value): Arguments => new Map([[choice, value]])) ?? [];
  const variants = choice && !choice.isOptional ? choices : [new Map<Slot, Value>(), ...choices];
  return callbacks.map((callback) => variants.map((given) => ({ fn, slots, callback, given })));
}

/** Examines a way, and if it keeps nobody out or lets nobody in, the same with other arguments. */
export function examineVariants(subject: Subject, way: Way, most: number): Finding {
  const attempt = (one: Way): Finding => decided(() => examine(subject, one, most)) ?? { admits: "undecided" };
  const required = way.slots.filter((slot) => !slot.isOptional && slot !== way.callback && slot.option === undefined);
  const plain = attempt(way);
  const numbers = required.filter(({ sort }) => sort === "number");
  // The number may be a weight.
  if (plain.admits === "nobody" && numbers.length > 0)
    return attempt({ ...way, given: new Map([...way.given, ...numbers.map((slot) => [slot, 1] as const)]) });
  if (plain.admits !== "everyone") return plain;
  const identities = required.filter(({ sort }) => ["text", "untyped", "object", "unknown"].includes(sort)).slice(0, 2);
  return (
    firstOf(identities, (identity) =>
      [attempt({ ...way, identity })].filter(isEntrance).find(({ admits }) => admits === 1),
    ) ?? plain
  );
}
