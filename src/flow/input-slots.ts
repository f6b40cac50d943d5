// Says which slots of a function hold an argument, or a field of one. That depends on which assignments can run before
// which uses, so it is worked out once the instructions are there.
import type { Graph } from "../cfg/graph.js";
import { isAccess } from "../syntax/names.js";
import { rootOf } from "../syntax/nodes.js";
import { cached } from "../syntax/tables.js";
import { inputDeclared, inputOf } from "./inputs.js";

/** Each input that is remembered to the end makes every later state larger. */
const MAX_INPUTS = 16;

export const withInputs = cached((graph: Graph): Graph => {
  const owner = rootOf(graph.body);
  for (const slot of graph.slots) {
    const { source } = slot;
    if (!source) continue;
    slot.input = isAccess(source) ? inputOf(source, [], owner) : inputDeclared(source, [], owner);
    // An option stays as it was given. What lies deeper in an argument is more likely state.
    if (slot.input?.path.length === 1) slot.soft = false;
  }
  // A summary says for which arguments each outcome happens.
  const tested = graph.slots.filter(({ input, tests }) => input && tests.length > 0);
  for (const slot of tested.slice(0, MAX_INPUTS)) slot.last = Infinity;
  return graph;
});
