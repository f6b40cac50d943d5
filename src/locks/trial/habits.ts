// What else a lock shows when it is asked: how a wait can end, and what it makes of a release too many.
import type { Misuse } from "../../models/lock-type.js";
import { type Fn, parametersOf, returnedExpressions } from "../../syntax/nodes.js";
import { decided, type Entrance, fill } from "./exclusion.js";
import { Future, type Value } from "./interpreter/values.js";
import { type Arguments, LARGE, PLAIN } from "./samples.js";
import { type Roles, rolesOf } from "./roles.js";
import { type Release, Run, type Task } from "./run.js";
import type { Slot } from "./slots.js";

/** A way for a wait to end without the lock. */
export interface Exit {
  by: "time" | "abort";
  /** The optional argument that it takes. */
  slot: Slot | undefined;
  extra: Arguments;
  /** How the waiter is told. An aborted one that is told nothing goes in. */
  refusal: Task["refusal"];
  /** How long it waited. */
  after: number;
}

export interface Habits extends Roles {
  weight: Slot | undefined;
  exits: Exit[];
  isReentrant: boolean;
  /** A hold ends by itself after a time, so the clock may let a second task in. */
  expires: boolean;
}

export const LONG_WAIT = 130;
const MAX_SETTINGS = 8;

/** A lock that keeps its holder in an `AsyncLocalStorage` knows a call from within its own section. */
function admitsNested({ subject, way, admits }: Entrance): boolean {
  const run = new Run(subject);
  const nested = run.arrive(way, undefined, fill(run, way, admits)[0]?.context);
  run.settle();
  return nested.state === "inside";
}

/** Whether a flag or a mode that its maker is given lets a section in again. */
export function hasSwitch(entrance: Entrance): boolean {
  const { subject } = entrance;
  const settings = subject.slots.flatMap(
    (slot) => slot.choices?.slice(0, 3).map((value) => [slot, value] as const) ?? [],
  );
  return settings.slice(0, MAX_SETTINGS).some((setting) => {
    const given = new Map([...(subject.given ?? []), setting]);
    return decided(() => admitsNested({ ...entrance, subject: { ...subject, given } }));
  });
}

/** A lock that can only be tried has no waiter to outlast its holder, so a newcomer asks a day later. */
function admitsLater({ subject, way, admits }: Entrance): boolean {
  const run = new Run(subject);
  fill(run, way, admits);
  run.machine.loop.now += 24 * 3_600_000;
  return run.ask(way).state === "inside";
}

function waitOut(
  { subject, way, admits }: Entrance,
  slot: Slot | undefined,
  by: Exit["by"],
): Exit | "enters" | undefined {
  const run = new Run(subject);
  const extra: Arguments = new Map(slot ? [[slot, slot.sort === "untyped" ? LARGE : PLAIN]] : []);
  fill(run, way, admits);
  const [waiter, start] = [run.ask(way, extra), run.machine.loop.now];
  const isOver = (): boolean => waiter.state !== "waiting";
  if (isOver()) return undefined;
  if (by === "abort") run.abort(waiter);
  run.settle();
  run.pass(isOver, by === "time" ? LONG_WAIT : 0);
  if (by === "abort" && !isOver()) {
    // It may look at its signal only when its turn comes.
    for (const holder of run.inside) run.leave(holder);
    run.settle();
    run.pass(isOver);
  }
  const { state, refusal } = waiter;
  if (by === "time" && state === "inside") return "enters";
  const isExit = by === "abort" || state === "refused" || state === "dropped";
  return isExit
    ? { by, slot: slot?.isOptional ? slot : undefined, extra, refusal, after: run.machine.loop.now - start }
    : undefined;
}

export function habitsOf(entrance: Entrance): Habits {
  const { way, admits, subject, first, refusal, isExternal } = entrance;
  const free = way.slots.filter((slot) => slot !== way.callback && slot !== way.identity);
  const holds = (test: () => boolean): boolean => decided(test) ?? false;
  const roles = rolesOf(entrance);
  const { keys, hasOwner } = roles;
  const weight = free.find(
    (slot) =>
      admits > 1 &&
      slot.option === undefined &&
      slot.sort === "number" &&
      holds(() => fill(new Run(subject), way, admits, new Map([[slot, 2]])).length === admits >> 1),
  );
  const plain = decided(() => waitOut(entrance, undefined, "time"));
  const times = free
    .filter((slot) => (slot.isOptional && slot.sort === "number") || (slot.sort === "untyped" && !keys.includes(slot)))
    .filter((slot) => slot !== weight);
  const endings = [
    plain,
    ...(plain ? [] : times.slice(0, 4).map((slot) => decided(() => waitOut(entrance, slot, "time")))),
    ...free.filter(({ sort }) => sort === "signal").map((slot) => decided(() => waitOut(entrance, slot, "abort"))),
  ];
  return {
    ...roles,
    weight,
    exits: endings.filter((ending) => typeof ending === "object"),
    isReentrant: !!way.identity || hasOwner || (!!first.context.stores && holds(() => admitsNested(entrance))),
    expires: endings.includes("enters") || (!!refusal && isExternal && holds(() => admitsLater(entrance))),
  };
}

/** What a second release by the same task does, while another task holds the lock and a third waits. */
export function misuseOf({ subject, way, admits }: Entrance, release: Release): Misuse {
  const misuse = decided((): Misuse => {
    const [run, own] = [new Run(subject), { ...way, release }];
    const [holder] = fill(run, own, admits);
    if (!holder) return "ignored";
    run.leave(holder);
    run.settle();
    run.ask(own);
    const waiter = run.ask(own);
    const { throws, value } = run.leave(holder);
    run.settle();
    if (throws || (value instanceof Future && value.state === "rejected")) return "throws";
    const last = waiter.state === "refused" ? run.ask(own) : waiter;
    return run.pass(() => last.state === "inside", 2) ? (admits > 1 ? "adds" : "frees") : "ignored";
  });
  return misuse ?? "ignored";
}

/** Whether a function says if the lock is held. */
export function isStatus({ subject, way, admits }: Entrance, fn: Fn): boolean {
  if (parametersOf(fn).length > 0 || returnedExpressions(fn).length !== 1) return false;
  const answers = decided((): Value[] => {
    const run = new Run(subject);
    const ask = (): Value => run.guard(() => run.call(fn, [])).value;
    const [before, holders] = [[ask(), ask()], fill(run, way, admits)];
    const during = ask();
    for (const holder of holders) run.leave(holder);
    run.settle();
    return [...before, during, ask()];
  });
  return [false, false, true, false].every((answer, index) => answers?.[index] === answer);
}

/** What becomes of two waiters when a function such as `clearQueue()` is called. */
export function afterCall({ subject, way, admits }: Entrance, fn: Fn): Run | undefined {
  return decided(() => {
    const run = new Run(subject);
    fill(run, way, admits);
    fill(run, way, 1);
    fill(run, way, 1);
    run.tell({ name: "" }, "calls", fn);
    run.guard(() => run.call(fn, []));
    run.settle();
    return run;
  });
}
