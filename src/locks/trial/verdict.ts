// The trial of one owner: the locks that it has, and what is wrong with them.
import type ts from "typescript";
import type { ClaimTraits, Operation, Traits } from "../../models/lock-type.js";
import { namesOf } from "../../syntax/names.js";
import { type Fn, holderOf, isHiddenMember, parametersOf } from "../../syntax/nodes.js";
import { firstOf, memo, uniqueBy } from "../../syntax/tables.js";
import { factsOf } from "./facts.js";
import type { Owner } from "./owner.js";
import { afterCall, type Habits, habitsOf, hasSwitch, isStatus, misuseOf } from "./habits.js";
import type { Linker, Machine } from "./interpreter/machine.js";
import { operationOf, releaseOperationsOf } from "./operations.js";
import type { Subject, Way } from "./run.js";
import { type Fault, faultOf, faultOfModes, withMend } from "./schedules.js";
import { type Found, groupsOf, readersOf, type Search, searchOf, SLOTS } from "./search.js";
import { slotsOf } from "./slots.js";

/** For all the runs of one owner together. */
const MAX_STEPS = 200_000;

export interface TriedLock {
  owner: Owner;
  operations: Map<Fn, Operation>;
  traits: ClaimTraits;
  /** The functions that take it. */
  entries: Fn[];
  /** The functions that implement it. */
  internals: Fn[];
  /** An acquire is given something that plays no part in the locking, as a message is to a sender. */
  takesData: boolean;
  /** The functions that, when called, tell its waiters no. */
  cancellers: Map<Fn, Fn[]>;
  /** The way in by which to count its slots, if their number is given to its maker. */
  sizedBy: Way | undefined;
  /** The same, if its maker can be told to let a section in again, or to let everybody in. */
  switchedBy: Way | undefined;
}

export interface Verdict {
  locks: TriedLock[];
  faults: Fault[];
  /** The functions that were run with nothing in doubt, and kept nobody out. */
  refuted: Fn[];
}

export interface Court {
  linker: Linker;
  /** The lock of another owner that a function is a way into. */
  isOtherEntry(fn: ts.Node): boolean;
  isOtherBroken(fn: ts.Node): boolean;
}

const NO_HABITS: Habits = {
  keys: [],
  likelyKeys: [],
  isKeyJoined: false,
  bypasses: [],
  hasOwner: false,
  weight: undefined,
  exits: [],
  isReentrant: false,
  expires: false,
};

/** One waiter is told no by `clear()`, and one that came in by another function is told yes. */
function cancelsOf(group: Found[], others: Fn[]): { cancellers: TriedLock["cancellers"]; fault: Fault | undefined } {
  const cancellers: TriedLock["cancellers"] = new Map();
  let fault: Fault | undefined;
  for (const fn of others.filter((one) => parametersOf(one).length === 0).slice(0, 6)) {
    const runs = group.filter(({ refusal }) => !refusal).map((one) => ({ one, run: afterCall(one, fn) }));
    const told = runs.filter(({ run }) => run?.tasks.some(({ state }) => state === "refused"));
    for (const { one, run } of told)
      if (run?.tasks.some(({ refusal }) => refusal === "empty"))
        cancellers.set(one.way.fn, [...(cancellers.get(one.way.fn) ?? []), fn]);
    const { one, run } = runs.find((each) => each.run?.inside.length === each.one.admits + 2) ?? {};
    if (told.length === 0 || !one || !run) continue;
    const at = run.story.find(({ did }) => did === "waits")?.at;
    fault ??= {
      cause: "cancel",
      outcome: "together",
      tasks: run.inside.map(({ name }) => name),
      story: run.story,
      fn: one.way.fn,
      at,
      limit: one.admits,
    };
  }
  return { cancellers, fault };
}

function faultIn(one: Found, habits: Habits): Fault | undefined {
  const fault = faultOf(one, habits, one.isSized && one.admits === SLOTS + 1 ? SLOTS : one.admits);
  return fault && withMend(fault, one, habits);
}

function traitsOf(main: Found, group: Found[], habits: Habits, { isPartial }: Search): ClaimTraits {
  const misuse = (by: string): Traits["releaseAgain"] =>
    firstOf(group, (one) =>
      firstOf(one.releases, (release) => (release.by === by ? misuseOf(one, release) : undefined)),
    );
  const counting = main.isSized || main.admits > 1;
  return {
    counting,
    ...(counting && !main.isSized && { capacity: main.admits }),
    reentrant: habits.isReentrant,
    external: main.isExternal,
    ...(habits.expires && { expires: true }),
    releaseAgain: misuse("handle") ?? "ignored",
    // A release may answer an acquire that could not be tried.
    releaseUnheld: isPartial ? "ignored" : (misuse("method") ?? "ignored"),
  };
}

/** The first way of a function is its operation, and those with another choice of argument are variants of it. */
function addOperation(operations: Map<Fn, Operation>, { way }: Found, operation: Operation): void {
  const [slot, equals] = [...way.given].find(([{ sort }]) => sort === "choice") ?? [];
  const known = operations.get(way.fn);
  if (!known) return void operations.set(way.fn, operation);
  const { mode, waits = "forever", fails } = operation;
  if (!slot || (typeof equals !== "string" && typeof equals !== "boolean")) return;
  if (mode === known.mode && waits === (known.waits ?? "forever")) return;
  const variant = {
    argument: slot.argument,
    ...(slot.option && { option: slot.option }),
    equals,
    waits,
    ...(mode && { mode }),
    ...(fails && { fails }),
  };
  known.when = [...(known.when ?? []), variant];
}

function judgeGroup(group: [Found, ...Found[]], search: Search, faults: Fault[]): TriedLock {
  const main =
    group.find(({ isSized }) => isSized) ?? group.find(({ admits, refusal }) => admits === 1 && !refusal) ?? group[0];
  const { subject } = main;
  const { owner } = subject;
  const habitsAt = memo(habitsOf);
  const readers =
    main.admits === 1 && !main.isSized ? [...group.filter(({ admits }) => admits > 1), ...readersOf(main, search)] : [];
  const members = [...new Set([...group, ...readers])].sort((a, b) => a.way.given.size - b.way.given.size);
  const operations = new Map<Fn, Operation>();
  for (const one of members) {
    const isReader = readers.includes(one);
    const keys = habitsAt(main).keys.flatMap(
      (key) =>
        one.way.slots.find(
          (slot) => slot.argument === key.argument && slot.option === key.option && slot.sort === key.sort,
        ) ?? [],
    );
    const habits = one.admits === Infinity ? { ...NO_HABITS, keys } : habitsAt(one);
    const operation = operationOf(one, habits);
    if (!operation) continue;
    const mode = readers.length > 0 ? { mode: isReader ? ("shared" as const) : ("exclusive" as const) } : {};
    addOperation(operations, one, {
      ...operation,
      ...mode,
      ...(main.isSized && !one.isSized && one.admits === 1 && { weight: "all" }),
    });
    for (const [fn, release] of releaseOperationsOf(one, habits)) {
      const servesBoth = operations.has(fn) && operations.get(fn)?.mode !== mode.mode;
      operations.set(fn, servesBoth ? release : { ...release, ...mode });
    }
  }
  const entries = [...new Set(members.map(({ way }) => way.fn))];
  const internals = [...new Set([...entries, ...operations.keys()].flatMap((fn) => owner.reach(fn)))];
  const others = owner.relatives(main.way.fn).filter((fn) => !operations.has(fn) && !entries.includes(fn));
  for (const fn of habitsAt(main).keys.length === 0 ? others : [])
    if (isStatus(main, fn)) operations.set(fn, { does: "status" });
  const { cancellers, fault: cancelled } = cancelsOf(
    group,
    others.filter((fn) => !internals.includes(fn) && !operations.has(fn)),
  );
  const fault =
    firstOf(group, (one) => faultIn(one, habitsAt(one))) ??
    firstOf(readers, ({ way }) => faultOfModes(subject, main.way, way)) ??
    cancelled;
  if (fault) faults.push(fault);
  const { keys, weight, exits } = habitsAt(main);
  const used = [main.way.callback, main.way.identity, weight, ...keys];
  const takesData =
    main.way.callback?.option === undefined &&
    main.way.slots.some(
      (slot) =>
        !slot.isOptional &&
        slot.option === undefined &&
        !used.includes(slot) &&
        !(exits.length > 0 && ["number", "signal"].includes(slot.sort)),
    );
  const traits = traitsOf(main, group, habitsAt(main), search);
  return {
    owner,
    operations,
    traits,
    entries,
    internals,
    takesData,
    cancellers,
    sizedBy: main.isSized ? main.way : undefined,
    switchedBy: hasSwitch(main) ? main.way : undefined,
  };
}

/** A private helper that is told what to wait for is only a part of the functions that call it. */
function isPart({ way }: Found, { entrances, open }: Search, owner: Owner): boolean {
  const needsMore = way.slots.some(
    (slot) => !slot.isOptional && slot !== way.callback && slot.sort !== "text" && slot.sort !== "untyped",
  );
  const callers = owner.functions.filter(
    (fn) => fn !== way.fn && namesOf(way.fn).some((name) => factsOf(fn).mentions.has(name)),
  );
  const isWayIn = (fn: Fn): boolean => [...entrances, ...open].some((one) => one.way.fn === fn);
  return (
    needsMore &&
    isHiddenMember(holderOf(way.fn)) &&
    callers.every(isWayIn) &&
    entrances.some((one) => callers.includes(one.way.fn))
  );
}

function judge(owner: Owner, court: Court, guess: boolean): Verdict & { hasGuessed: boolean; isAnyoneIn: boolean } {
  const doubts: Machine["doubts"][] = [];
  const subject: Subject = {
    owner,
    setting: { linker: court.linker, guess, budget: { steps: MAX_STEPS } },
    slots: slotsOf(owner.parameters, court.linker),
    observe: (machine) => doubts.push(machine.doubts),
  };
  const search = searchOf(subject);
  const entrances = search.entrances.filter((one) => !isPart(one, search, owner));
  // A function that takes a lock through another function is a user of that lock, and is followed like any other.
  const isWrapper = ({ way, called }: Pick<Found, "way" | "called">): boolean =>
    entrances.some((other) => other.way.fn !== way.fn && !other.refusal && called.has(other.way.fn)) ||
    [...called].some((fn) => !owner.functions.includes(fn as Fn) && fn !== way.fn && court.isOtherEntry(fn));
  const open = search.open.filter(({ way, first }) => !isWrapper({ way, called: first.called }));
  const faults = search.faults.filter(({ fn }) => open.some(({ way }) => way.fn === fn));
  const locks = groupsOf(entrances.filter((one) => !isWrapper(one))).map((group) =>
    judgeGroup(group, { ...search, open }, faults),
  );
  for (const one of entrances.filter(isWrapper)) {
    const isInherited =
      faults.length > 0 || [...one.called].some((fn) => !owner.functions.includes(fn as Fn) && court.isOtherBroken(fn));
    const fault = isInherited ? undefined : faultIn(one, habitsOf(one));
    // A wrapper that fails to release is `require-unlock`'s to report.
    if (fault && fault.cause !== "failure") faults.push(fault);
  }
  const isRefuted = (fn: Fn): boolean =>
    !entrances.some(({ way }) => way.fn === fn) && open.every((one) => one.way.fn !== fn || one.isCertain);
  return {
    locks,
    // Each choice of a key is tried as a lock of its own.
    faults: uniqueBy(faults, ({ at, fn }) => at ?? fn),
    refuted: open.map(({ way }) => way.fn).filter(isRefuted),
    hasGuessed: doubts.some((one) => one.has("guessed a branch")),
    isAnyoneIn: search.isAnyoneIn,
  };
}

/**
 * A branch on an unknown value is tried both ways, and only what both agree on stands. The way on which nobody gets in
 * at all, as after `if (this.isDisposed) throw`, has no say.
 */
export function verdictOn(owner: Owner, court: Court): Verdict {
  const one = judge(owner, court, false);
  if (!one.hasGuessed || (one.isAnyoneIn && one.locks.length + one.faults.length === 0)) return one;
  const other = judge(owner, court, true);
  if (!one.isAnyoneIn || !other.isAnyoneIn) return one.isAnyoneIn ? one : other;
  const isConfirmed = ({ entries, traits }: TriedLock): boolean =>
    // Whether a lock file is stale depends on what the stand-in for the file system cannot know.
    !!traits.external || other.locks.some((lock) => lock.entries.some((fn) => entries.includes(fn)));
  return {
    locks: one.locks.filter(isConfirmed),
    faults: one.faults.filter(({ fn, cause }) =>
      other.faults.some((fault) => fault.fn === fn && fault.cause === cause),
    ),
    refuted: one.refuted.filter((fn) => other.refuted.includes(fn)),
  };
}
