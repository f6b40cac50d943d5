// Is it sound? The schedules on which locks go wrong, shortest first. Each ends with every holder leaving in turn, and
// with one more task asking. The lock is broken if too many were ever inside, or if somebody is left waiting.
import ts from "../../typescript.cjs";
import { contains, type Fn, isAssignment } from "../../syntax/nodes.js";
import { firstOf } from "../../syntax/tables.js";
import { decided, type Entrance, fill } from "./exclusion.js";
import { factsOf } from "./facts.js";
import type { Owner } from "./owner.js";
import { type Exit, type Habits, LONG_WAIT } from "./habits.js";
import { labelled } from "./roles.js";
import { Run, type Step, type Subject, type Task, type Way } from "./run.js";

export interface Fault {
  /** What the schedule has in it. */
  cause: "order" | "failure" | "exit" | "keys" | "modes" | "count" | "early return" | "cancel";
  outcome: "together" | "stranded" | "rejected";
  /** The tasks that are inside together, or that never get in. */
  tasks: string[];
  story: Step[];
  fn: Fn;
  at: ts.Node | undefined;
  /** How many it is meant to let in. */
  limit: number;
  /** An `if` that, run as a `while`, leaves no fault. */
  loop?: ts.IfStatement;
}

/** It returns false when it has nothing to add to the schedules before it. */
type Schedule = (run: Run) => unknown;

/** No window between a release and a wake-up is longer than this, unless it stays open. */
const GAPS = [0, 1, 2, 3, 4, 5, 6, 7];

function slipIn(run: Run, way: Way): Task {
  const isBetween = run.story.at(-1)?.did === "releases" && run.waiting.length > 0;
  run.tell({ name: String.fromCharCode("A".charCodeAt(0) + run.tasks.length) }, isBetween ? "slips in" : "arrives");
  return run.arrive(way);
}

function ordersOf(way: Way, admits: number): Schedule[] {
  const hold = (run: Run): Task => fill(run, way, admits)[0] as Task;
  return [
    (run) => Array.from({ length: admits + 1 }, () => slipIn(run, way)),
    (run) => [hold(run), run.ask(way), run.ask(way)],
    (run) => {
      const [holder] = [hold(run), run.ask(way)];
      run.leave(holder);
      run.settle();
      run.pass(() => run.waiting.length === 0);
      return run.ask(way);
    },
    // A newcomer comes between a release and the wake-up.
    ...GAPS.map((gap): Schedule => (run) => {
      const [holder] = [hold(run), run.ask(way)];
      run.leave(holder);
      return run.ticks(gap) && slipIn(run, way);
    }),
    // The lock is taken again before the last holder has tidied up.
    ...GAPS.map((gap): Schedule => (run) => {
      run.leave(hold(run));
      if (!run.ticks(gap)) return false;
      slipIn(run, way);
      run.settle();
      return run.ask(way);
    }),
    // The release comes between a newcomer's test and its joining the queue.
    ...GAPS.map((gap): Schedule => (run) => {
      const holder = hold(run);
      slipIn(run, way);
      return run.ticks(gap) && run.leave(holder);
    }),
  ];
}

function exitsOf(way: Way, admits: number, exit: Exit): Schedule[] {
  const giveUp = (run: Run, waiter: Task): boolean => {
    if (exit.by === "abort") run.abort(waiter);
    else run.tell(waiter, "times out");
    run.settle();
    return exit.by === "abort" || run.pass(() => waiter.state !== "waiting", LONG_WAIT);
  };
  const wait = (run: Run): Task => (fill(run, way, admits), run.ask(way, exit.extra));
  return [
    (run) => giveUp(run, wait(run)),
    (run) => giveUp(run, wait(run)) && run.ask(way),
    (run) => {
      const waiter = wait(run);
      // The one behind it has time left.
      if (exit.after < 3_600_000) run.machine.loop.now += exit.after / 2;
      run.ask(way);
      return giveUp(run, waiter);
    },
    (run) => {
      fill(run, way, admits + 1);
      return giveUp(run, run.ask(way, exit.extra));
    },
  ];
}

/** Tasks are apart if they differ in a key. Readers are apart from each other. */
export interface Rules {
  limit: number;
  conflicts(a: Task, b: Task): boolean;
}

function judge(subject: Subject, way: Way, rules: Rules, cause: Fault["cause"], schedule: Schedule): Fault | undefined {
  const run = new Run(subject);
  const { doubts } = run.machine;
  let fault: Fault | undefined;
  const blame = (outcome: Fault["outcome"], tasks: Task[]): void => {
    const at =
      run.story.findLast(({ did }) => did === "waits")?.at ?? firstOf(tasks.slice(-1), (task) => run.placeOf(task));
    fault ??= {
      cause,
      outcome,
      tasks: tasks.map(({ name }) => name),
      story: [...run.story],
      fn: way.fn,
      at,
      limit: rules.limit,
    };
  };
  run.onEntry = (task) => {
    const rivals = run.inside.filter((other) => other === task || rules.conflicts(task, other));
    if (rivals.length > rules.limit) blame("together", rivals);
  };
  const finish = (): void => {
    for (
      run.settle();
      !fault && (run.inside.length > 0 || (run.waiting.length > 0 && run.pass(() => run.inside.length > 0, 20)));
      run.settle()
    )
      for (const holder of run.inside.slice(0, 1)) run.leave(holder);
  };
  if (schedule(run) === false) return undefined;
  finish();
  if (!fault && run.waiting.length === 0) {
    const last = slipIn(run, way);
    run.settle();
    const hadToWait = last.state === "waiting";
    finish();
    // A queue that stores the error, to throw it at later callers, means to.
    if (last.state === "refused" && last.grant === run.failure && !run.failure.isKept) blame("rejected", [last]);
    else if (last.state === "refused" && hadToWait) blame("stranded", [last]);
  }
  if (run.waiting.length > 0) blame("stranded", run.waiting);
  const isDoubtful =
    doubts.has("waited for the unknown") || (fault?.outcome !== "together" && doubts.has("gave a function away"));
  return isDoubtful ? undefined : fault;
}

function firstFault(
  subject: Subject,
  way: Way,
  rules: Rules,
  cause: Fault["cause"],
  schedules: Schedule[],
): Fault | undefined {
  return firstOf(schedules, (schedule) => decided(() => judge(subject, way, rules, cause, schedule)));
}

/** A queue that has a mark for nothing but a failure, as in `catch { this.isPaused = true }`, means to stop there. */
function stopsOnFailure(owner: Owner, fn: Fn): boolean {
  const facts = owner.reach(fn).map(factsOf);
  const isInCatch = (write: ts.Node): boolean =>
    !!ts.findAncestor(write, ts.isCatchClause) && isAssignment(write.parent);
  return [...new Set(facts.flatMap(({ writes }) => [...writes]))].some(
    (name) => facts.some(({ tests }) => tests.has(name)) && facts.flatMap((one) => one.writesTo(name)).every(isInCatch),
  );
}

/** `limit` is what the lock was made with, where that is known. */
export function faultOf({ subject, way, admits }: Entrance, habits: Habits, limit = admits): Fault | undefined {
  const [key] = habits.keys;
  const rules: Rules = { limit, conflicts: (a, b) => !key || a.way.given.get(key) === b.way.given.get(key) };
  const search = (cause: Fault["cause"], schedules: Schedule[]): Fault | undefined =>
    firstFault(subject, way, rules, cause, schedules);
  const failing =
    (waiters: number): Schedule =>
    (run) => {
      const holders = fill(run, way, admits);
      for (let count = 0; count < waiters; count++) run.ask(way);
      return holders.map((holder) => run.leave(holder, true));
    };
  const withKeys = (slot: NonNullable<typeof key>): Schedule[] => {
    const [one, other] = [false, true].map((isOther): Way => ({
      ...way,
      given: new Map([...way.given, ...labelled(slot, isOther)]),
    })) as [Way, Way];
    const passBy = (run: Run): void => {
      const visitor = run.arrive(other);
      run.tell(visitor, "takes another key");
      run.settle();
      if (visitor.state === "inside") run.leave(visitor);
      run.settle();
    };
    return [
      (run) => [fill(run, one, admits), passBy(run), run.ask(one)],
      (run) => [fill(run, one, admits + 1), passBy(run)],
    ];
  };
  return (
    (limit < admits ? search("count", [(run) => fill(run, way, admits)]) : undefined) ??
    search("order", ordersOf(way, admits)) ??
    (way.release?.by === "return" && !stopsOnFailure(subject.owner, way.fn)
      ? search("failure", [failing(0), failing(2)])
      : undefined) ??
    (key && search("keys", withKeys(key))) ??
    (habits.expires
      ? undefined
      : search(
          "exit",
          habits.exits.flatMap((exit) => exitsOf(way, admits, exit)),
        ))
  );
}

/** Readers and writers in every order of three, with and without a newcomer at the first release. */
export function faultOfModes(subject: Subject, writer: Way, reader: Way): Fault | undefined {
  const rules: Rules = { limit: 1, conflicts: (a, b) => a.way === writer || b.way === writer };
  const both = [writer, reader];
  const orders = both
    .flatMap((a) => both.flatMap((b) => both.map((c) => [a, b, c] as const)))
    .filter((ways) => ways.includes(reader));
  return firstFault(subject, reader, rules, "modes", [
    (run) => [run.ask(writer), run.ask(reader)],
    ...orders.map(
      (ways): Schedule =>
        (run) =>
          ways.map((way) => run.ask(way)),
    ),
    ...orders.flatMap(([a, b, c]) =>
      GAPS.slice(0, 3).map((gap): Schedule => (run) => {
        const [holder] = [run.ask(a), run.ask(b)];
        run.leave(holder);
        return run.ticks(gap) && slipIn(run, c);
      }),
    ),
  ]);
}

/** The fault with its mend, if making a loop of the `if` around its wait is all that it takes. */
export function withMend(fault: Fault, entrance: Entrance, habits: Habits): Fault {
  const { at } = fault;
  const { subject } = entrance;
  const loop =
    at && ts.isAwaitExpression(at)
      ? ts.findAncestor(at, (node) => (ts.isFunctionLike(node) ? "quit" : ts.isIfStatement(node)))
      : undefined;
  if (!at || !loop || !ts.isIfStatement(loop) || loop.elseStatement || !contains(loop.thenStatement, at)) return fault;
  if (ts.findAncestor(loop, (node) => (ts.isFunctionLike(node) ? "quit" : ts.isIterationStatement(node, false))))
    return fault;
  const mended = { ...entrance, subject: { ...subject, setting: { ...subject.setting, mend: { loop } } } };
  const getsThrough = decided(() => {
    const run = new Run(mended.subject);
    const [holder] = fill(run, entrance.way, entrance.admits + 1);
    if (holder) run.leave(holder);
    run.settle();
    return run.pass(() => run.waiting.length === 0);
  });
  return getsThrough && !faultOf(mended, habits) ? { ...fault, loop } : fault;
}
