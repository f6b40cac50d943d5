/** Turns the runs of a program into the faults that the rules must, and may, report. */
import { cycleFaults } from "./cycles.js";
import { execute, LIMITS } from "./execute.js";
import type { Execution } from "./execute.js";
import type { Edge, Fault } from "./trace.js";

type Executed = Execution["functions"][number];

export interface Verdict {
  faults: Fault[];
  runs: number;
}

/** Gives `undefined` for a program outside the subset that docs/contributing/oracle.md describes. */
export async function verdictOn(source: string, limits = LIMITS): Promise<Verdict | undefined> {
  const execution = await execute(source, limits);
  if (!execution || execution.usedUndefined) return undefined;
  const { functions, calls, callbacks } = execution;
  // The rules take a callback parameter to be able to return, so the code after its wrapper is live to them.
  if ([...callbacks.values()].includes(false)) return undefined;
  const entries = functions.filter((each) => each.exported);
  const helpers = functions.filter((each) => !each.exported);
  if (!helpers.every((helper) => isFullyCalled(helper, calls))) return undefined;
  // The other half of an exported pair is called by code that is not here to run.
  if (entries.some((entry) => pairedLocks(entry, functions).length > 0)) return undefined;

  // An exported function that releases for its callers here is taken to have only such callers.
  const isCalledHere = ({ name }: Executed) => source.split(`${name}(`).length > 2;
  if (
    entries.some(
      (entry) =>
        isCalledHere(entry) && [...entry.runs].some((run) => [...run.trace.firstUse.values()].includes("release")),
    )
  )
    return undefined;

  const traces = entries.flatMap((entry) => entry.runs.map((run) => run.trace));
  if (traces.some((trace) => trace.handsOff)) return undefined;
  const edges = new Map<string, Edge>();
  for (const trace of traces) {
    for (const edge of trace.edges) {
      const required = edge.required && trace.sound;
      edges.set([edge.from, edge.to, edge.held, edge.site, edge.lines, required].join("|"), { ...edge, required });
    }
  }
  const faults = merge([
    ...traces.flatMap((trace) => trace.faults),
    ...cycleFaults([...edges.values()]),
    ...helpers.flatMap((helper) => unpairedHolds(helper, functions)),
  ]);
  return { faults, runs: traces.length };
}

/** A helper is judged through its callers, so they must reach it with each value of its parameter. */
function isFullyCalled({ name, booleans }: Executed, calls: Set<string>): boolean {
  return (booleans === 0 ? [""] : ["true", "false"]).every((value) => calls.has(`${name}(${value})`));
}

/** The locks that a function holds on every normal return. */
function keeps({ runs }: Executed): string[] {
  const returns = runs.filter((run) => !run.threw).map((run) => run.trace.holds.map((hold) => hold.lock));
  return returns[0]?.filter((lock) => returns.every((held) => held.includes(lock))) ?? [];
}

/** The locks that a function releases without ever taking them first. */
function onlyReleases({ runs }: Executed): string[] {
  const uses = runs.flatMap((run) => [...run.trace.firstUse]);
  const taken = new Set(uses.filter(([, use]) => use === "acquire").map(([lock]) => lock));
  return [...new Set(uses.map(([lock]) => lock))].filter((lock) => !taken.has(lock));
}

function pairedLocks(half: Executed, functions: Executed[]): string[] {
  const others = functions.filter((other) => other !== half);
  return [
    ...keeps(half).filter((lock) => others.some((other) => onlyReleases(other).includes(lock))),
    ...onlyReleases(half).filter((lock) => others.some((other) => keeps(other).includes(lock))),
  ];
}

/** A helper that ends holding a lock and is no half of a pair may be called a leak, even if its callers make up for it. */
function unpairedHolds(helper: Executed, functions: Executed[]): Fault[] {
  const paired = pairedLocks(helper, functions);
  return helper.runs.flatMap(({ trace, threw }) =>
    trace.faults
      .filter((fault) => fault.kind === "leak" && (threw || !paired.includes(fault.lock)))
      .map((fault) => ({ ...fault, required: false })),
  );
}

function merge(faults: Fault[]): Fault[] {
  const merged = new Map<string, Fault>();
  for (const fault of faults) {
    const key = [fault.kind, fault.lock, fault.site, fault.blockedBy].join("|");
    const earlier = merged.get(key) ?? fault;
    const lines = [...new Set([...earlier.lines, ...fault.lines])].sort((a, b) => a - b);
    merged.set(key, { ...fault, lines, required: earlier.required || fault.required });
  }
  return [...merged.values()];
}
