// What the code that interprets one call can see and do.
import type { Call } from "../syntax/nodes.js";
import type { CallInstruction, Graph } from "../cfg/graph.js";
import type { Note } from "./holding.js";
import type { State } from "./state.js";
import type { Value } from "./values.js";
import type { Environment } from "./environment.js";

export interface CallStep {
  env: Environment;
  graph: Graph;
  instruction: CallInstruction;
  call: Call;
  callee: Value;
  receiver: Value;
  args: Value[];
  note: Note;
  /** Goes on after the call. */
  next: (state: State, result?: Value) => void;
  /** Takes the path on which the call throws. */
  fail: (state: State) => void;
  /** Takes that path only if the callee can throw. */
  mayFail: (state: State) => void;
}
