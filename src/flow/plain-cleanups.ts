// In `try { … } finally { release(); }` it makes no difference what throws, so the type checker need not be asked.
import { evaluate } from "./evaluate.js";
import type { Instruction, Label } from "./graph.js";
import { keysOf, liveAt, type State, withValue } from "./state.js";
import { ANYTHING, partsOf } from "./values.js";
import type { Flow, World } from "./world.js";

/** Whether an instruction does the same to the holds whatever the function's variables are. */
function isBlind(instruction: Instruction, state: State, world: World): boolean {
  if (instruction.op !== "call") return ["point", "assign", "store", "await", "dispose"].includes(instruction.op);
  const { node, args, callee, receiver } = instruction;
  const runsClosure = [callee, receiver].some((one) =>
    partsOf(evaluate(one, state, world)).some((part) => part.closure),
  );
  return !runsClosure && (args.length === 0 || world.useAt(node)?.operation.does === "release");
}

/** Whether throwing to this handler only repeats a path that is known, and then leaves the function holding nothing. */
export function endsEmptyHanded({ graph, states }: Flow, handler: Label, state: State, world: World): boolean {
  if (handler === graph.uncaught) return state.holds.length === 0;
  const cleanup = graph.lastCleanups.get(handler);
  if (!cleanup) return false;
  const { start, end, slot } = cleanup;
  const keyOf = (one: State): string => keysOf(withValue(liveAt(one, start), slot, ANYTHING)).exact;
  const key = keyOf(state);
  return (
    !!states[end]?.every(({ holds }) => holds.length === 0) &&
    !!states[start]?.some((known) => keyOf(known) === key) &&
    graph.code.slice(start, end).every((instruction) => isBlind(instruction, state, world))
  );
}
