/** Runs every function of a program over every sequence of choices. */
import { instrument } from "./instrument.js";
import type { Callable, Signature } from "./instrument.js";
import { lockStandIns } from "./stand-ins.js";
import { FAILURE, Trace } from "./trace.js";
import type { Choice, Frame } from "./trace.js";

export interface Limits {
  /** How often one loop may turn in one call of its function. */
  turns: number;
  /** A program with more runs than this is given up, never judged on a part of them. */
  runs: number;
}

export const LIMITS: Limits = { turns: 3, runs: 2000 };

export interface Run {
  trace: Trace;
  threw: boolean;
}

export interface Execution {
  /** Helpers are run on their own too, to see which of them are halves of a pair. */
  functions: (Signature & { runs: Run[] })[];
  /** The calls that exported functions reached, such as "update1(true)". */
  calls: Set<string>;
  /** Whether some run called a releaser or guard that was `undefined`, which the compiler would refuse. */
  usedUndefined: boolean;
  /** For the text of each callback that a helper ran, whether it ever returned. */
  callbacks: Map<string, boolean>;
}

/** Gives `undefined` when there are too many runs. */
export async function execute(source: string, limits = LIMITS): Promise<Execution | undefined> {
  const execution: Execution = { functions: [], calls: new Set(), usedUndefined: false, callbacks: new Map() };
  let trace = new Trace([]);
  let calls = execution.calls;

  const enter = (routine: string, isCallback: boolean): Frame =>
    (trace.frame = { routine, isCallback, caller: trace.frame, line: 0, turns: [] });
  const work = () => (trace.choose() ? Promise.reject(FAILURE) : Promise.resolve());
  const more = (frame: Frame, line: number): boolean => {
    const turns = frame.turns[line] ?? 0;
    if (turns >= limits.turns || !trace.choose()) return false;
    frame.turns[line] = turns + 1;
    return true;
  };

  const { signatures, load } = await instrument(source);
  const module = load({
    ...lockStandIns(() => trace),
    Error: function () {
      return FAILURE;
    },
    work,
    more,
    *items(frame: Frame, line: number) {
      while (more(frame, line)) yield "item";
    },
    choose: () => trace.choose() === 1,
    pick: () => trace.choose(3),
    log: () => undefined,
    enter: (routine: string, parameters: boolean[]) => {
      calls.add(`${routine}(${parameters.join()})`);
      return enter(routine, false);
    },
    started: (section: () => unknown) => {
      if (!execution.callbacks.has(String(section))) execution.callbacks.set(String(section), false);
    },
    returned: (section: () => unknown) => execution.callbacks.set(String(section), true),
    enterCallback: (routine: string) => enter(routine, true),
    at: (frame: Frame, line: number) => {
      frame.line = line;
      trace.frame = frame;
    },
    touch: (lock: string) => {
      trace.touch(lock);
    },
    defined: (handle: unknown) => {
      if (handle !== undefined) return handle;
      execution.usedUndefined = true;
      throw FAILURE;
    },
  });

  let total = 0;
  for (const signature of signatures) {
    const runs: Run[] = [];
    const choices: Choice[] = [];
    calls = signature.exported ? execution.calls : new Set();
    do {
      if (++total > limits.runs) return undefined;
      trace = new Trace(choices);
      const booleans = Array.from({ length: signature.booleans }, () => trace.choose() === 1);
      const threw = await throws(module[signature.name] as Callable, [...booleans, work]);
      trace.finish();
      runs.push({ trace, threw });
    } while (advance(choices));
    execution.functions.push({ ...signature, runs });
  }
  return execution;
}

async function throws(routine: Callable, parameters: unknown[]): Promise<boolean> {
  try {
    const result = await routine(...parameters);
    // A returned releaser or guard is the caller's to release.
    if (typeof result === "function") (result as Callable)();
    else (result as Disposable | undefined)?.[Symbol.dispose]();
    return false;
  } catch (error) {
    if (error !== FAILURE) throw error;
    return true;
  }
}

/** Moves to the next sequence of choices, depth first. False when there is none. */
function advance(choices: Choice[]): boolean {
  for (let last = choices.at(-1); last; last = choices.at(-1)) {
    if (++last.taken < last.options) return true;
    choices.pop();
  }
  return false;
}
