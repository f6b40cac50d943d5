// Which of an owner's functions are ways into a lock, and which of those lead into the same one.
import { isLockTypeName, isTakingName } from "../../models/conventions/locks.js";
import { namesOf } from "../../syntax/names.js";
import { type Fn, returnedExpressions } from "../../syntax/nodes.js";
import { firstOf } from "../../syntax/tables.js";
import {
  admittedBy,
  decided,
  type Entrance,
  examineVariants,
  fill,
  type Finding,
  isEntrance,
  releasesOf,
  waysOf,
} from "./exclusion.js";
import { Future } from "./interpreter/values.js";
import { type Release, Run, type Subject, type Task, type Way } from "./run.js";
import type { Fault } from "./schedules.js";

/** A fixed number of slots that is greater than this is taken for no limit. */
const MAX_CAPACITY = 24;
const MAX_ENTRIES = 24;
/** In a class of this size, a number may be a count of slots though it is only ever tested for zero. */
const MAX_PLAIN_MEMBERS = 10;
/** The number that a lock is made with, to see whether it is its number of slots. */
export const SLOTS = 2;

export interface Found extends Entrance {
  /** One of the maker's arguments is the number of slots. */
  isSized: boolean;
}

export interface Search {
  entrances: Found[];
  /** The ways that keep nobody out by themselves. Readers are among them. */
  open: { way: Way; first: Task; isCertain: boolean }[];
  /** Some function may be a way in, and could not be tried. */
  isPartial: boolean;
  isAnyoneIn: boolean;
  faults: Fault[];
}

function sized(subject: Subject, way: Way): Found | undefined {
  const numbers = subject.slots.filter(({ sort }) => sort === "number" || sort === "untyped").slice(0, 8);
  return firstOf(numbers, (slot): Found | undefined => {
    const measure = (size: number): Finding =>
      examineVariants({ ...subject, given: new Map([[slot, size]]) }, way, size + 2);
    const small = measure(SLOTS);
    return isEntrance(small) && measure(SLOTS + 1).admits === small.admits + 1
      ? { ...small, isSized: true }
      : undefined;
  });
}

/** `try { return section(); } finally { release(); }` is meant to exclude if it does so with an `await` put in. */
function earlyReturnIn(subject: Subject, way: Way, run: Run): Fault | undefined {
  const awaited = run.machine.earlyReturn;
  const mended = awaited && examineVariants({ ...subject, setting: { ...subject.setting, mend: { awaited } } }, way, 2);
  if (!isEntrance(mended) || mended.refusal || awaited?.getSourceFile() !== way.fn.getSourceFile()) return undefined;
  return {
    cause: "early return",
    outcome: "together",
    tasks: ["A", "B"],
    story: [],
    fn: way.fn,
    at: awaited,
    limit: 1,
  };
}

function tryEntry(subject: Subject, fn: Fn, search: Search): void {
  for (const ways of waysOf(subject, fn)) {
    const before = search.entrances.length;
    for (const way of ways) {
      const plain = examineVariants(
        subject,
        way,
        subject.slots.some(({ sort }) => sort === "number") ? 2 : MAX_CAPACITY,
      );
      const mayCount = isEntrance(plain)
        ? !plain.way.identity
        : plain.admits === "everyone" &&
          !!plain.run &&
          (plain.isCounting || subject.owner.functions.length <= MAX_PLAIN_MEMBERS);
      const found =
        (mayCount ? sized(subject, way) : undefined) ?? (isEntrance(plain) ? { ...plain, isSized: false } : undefined);
      search.isAnyoneIn ||= plain.admits !== "nobody" && plain.admits !== "undecided";
      search.isPartial ||= plain.admits === "undecided";
      if (found) search.entrances.push(found);
      else if (!isEntrance(plain) && plain.first && plain.run) {
        const { doubts, gaps } = plain.run.machine;
        search.open.push({
          way,
          first: plain.first,
          isCertain: doubts.size === 0 && gaps.length === 0,
        });
        const fault = way.callback && earlyReturnIn(subject, way, plain.run);
        if (fault) search.faults.push(fault);
      }
    }
    if (search.entrances.length > before) return;
  }
}

/** Whether `asking` is kept out while `holding` has all the slots. */
export function keepsOut(subject: Subject, holding: Way, count: number, asking: Way): boolean {
  const isKeptOut = decided(() => {
    const run = new Run(subject);
    return fill(run, holding, count).length === count && run.ask(asking).state !== "inside";
  });
  return !!isKeptOut;
}

export function searchOf(subject: Subject): Search {
  const { owner } = subject;
  const search: Search = { entrances: [], open: [], isPartial: false, isAnyoneIn: false, faults: [] };
  const entries = owner.entries.slice(0, MAX_ENTRIES);
  for (const fn of entries) tryEntry(subject, fn, search);
  const waits = search.entrances.filter(({ refusal }) => !refusal);
  // A lock's other ways in need show no sign of their own: a try-lock never waits, and a reader may only count itself.
  const others = new Set(
    waits
      .flatMap(({ way }) => owner.relatives(way.fn))
      .filter((fn) => !entries.includes(fn) && returnedExpressions(fn).length > 0),
  );
  const { isPartial } = search;
  for (const fn of [...others].slice(0, MAX_ENTRIES)) tryEntry(subject, fn, search);
  const isMeant = (one: Found): boolean =>
    !one.refusal ||
    (!one.way.callback &&
      (one.isExternal ||
        !!owner.isTriedByCallers ||
        namesOf(one.way.fn).some(isTakingName) ||
        namesOf(owner.node).some(isLockTypeName) ||
        waits.some(
          ({ subject: made, way, admits }) =>
            keepsOut(made, way, admits, one.way) && keepsOut(made, one.way, admits, way),
        )));
  return { ...search, isPartial, entrances: search.entrances.filter(isMeant) };
}

/** Entrances that keep each other out are those of one lock. */
export function groupsOf(entrances: Found[]): [Found, ...Found[]][] {
  const groups: [Found, ...Found[]][] = [];
  for (const one of entrances) {
    const group = groups.find(([first]) => {
      const subject = first.isSized ? first.subject : one.subject;
      return keepsOut(subject, first.way, first.admits, one.way) || keepsOut(subject, one.way, one.admits, first.way);
    });
    if (group) group.push(one);
    else groups.push([one]);
  }
  return groups;
}

/** A reader keeps a writer out until it leaves, though it keeps no other reader out. */
export function readersOf(writer: Found, { open }: Search): Found[] {
  const { subject } = writer;
  const readers = open.flatMap(({ way, first }): Found[] => {
    const canWait = first.result instanceof Future && !writer.called.has(way.fn);
    if (!canWait || !keepsOut(subject, way, 1, writer.way)) return [];
    const working = releasesOf(
      subject,
      first,
      (release) => decided(() => admittedBy(subject, { ...way, release }, 1, writer.way)) ?? 0,
    );
    const isWriters = (one: Release): boolean =>
      one.by === "method" && writer.releases.some((other) => other.by === "method" && other.fn === one.fn);
    // A writer's release may happen to wake the writer that waits for a reader.
    const releases = working.every(isWriters) ? working : working.filter((one) => !isWriters(one));
    const [release] = releases;
    return release
      ? [
          {
            ...writer,
            way: { ...way, release },
            releases,
            first,
            admits: Infinity,
            refusal: undefined,
            called: first.called,
          },
        ]
      : [];
  });
  return readers.filter(
    ({ way, called }) => !readers.some((other) => other.way.fn !== way.fn && called.has(other.way.fn)),
  );
}
