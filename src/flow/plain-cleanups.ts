// In `try { … } finally { release(); }` it makes no difference what throws, so the type checker need not be asked.
import { evaluate } from "./evaluate.js";
import type { Instruction, Label } from "../cfg/graph.js";
import { keysOf, liveAt, type State, withValue } from "./state.js";
import { ANYTHING, partsOf } from "./values.js";
import type { Flow, Environment } from "./environment.js";

/** Whether an instruction does nothing to the holds of `state` that it has not done to those of `known`. */
function isBlind(instruction: Instruction, state: State, known: State, env: Environment): boolean {
  if (instruction.op === "test") {
    const { value } = instruction;
    return value.kind === "unknown" || ("slot" in value && !!value.slot?.soft && !known.values.has(value.slot));
  }
  if (instruction.op === "jump") return !instruction.cause;
  if (instruction.op !== "call") return ["point", "assign", "store", "await", "dispose"].includes(instruction.op);
  const { node, args, callee, receiver } = instruction;
  const runsClosure = [callee, receiver].some((one) => partsOf(evaluate(one, state, env)).some((part) => part.closure));
  return !runsClosure && (args.length === 0 || env.isLog(node) || env.useAt(node)?.operation.does === "release");
}

/** Whether throwing to this handler only repeats a path that is known, and then leaves the function holding nothing. */
export function endsEmptyHanded({ graph, states }: Flow, handler: Label, state: State, env: Environment): boolean {
  const cleanup = graph.lastCleanups.get(handler);
  if (!cleanup) return false;
  const { start, end, slot } = cleanup;
  const keyOf = (one: State): string => keysOf(withValue(liveAt(one, start), slot, ANYTHING)).exact;
  const key = keyOf(state);
  const code = graph.code.slice(start, end);
  return (
    !!states[end]?.every(({ holds }) => holds.length === 0) &&
    !!states[start]?.some((known) => keyOf(known) === key && code.every((one) => isBlind(one, state, known, env)))
  );
}
