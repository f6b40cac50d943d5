// Whether a call can meet the conditions under which its callee does something.
import ts from "../typescript.cjs";
import type { Condition } from "../flow/environment.js";
import { evaluate, knowing, type Knowledge } from "../flow/evaluate.js";
import type { Input } from "../flow/graph.js";
import { inputOf } from "../flow/inputs.js";
import type { State } from "../flow/state.js";
import { overlaps } from "../flow/values.js";
import { argumentsOf, bodyAround, type Call, parametersOf, rootOf } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import type { Apply } from "./apply.js";
import type { Flows } from "./flows.js";
import { keyOfConditions } from "./outcomes.js";

/** Whether some arguments meet both. */
export function canCoincide(a: readonly Condition[], b: readonly Condition[]): boolean {
  const excludes = (one: Condition, other: Condition): boolean =>
    one.input.index === other.input.index &&
    one.input.path.join() === other.input.path.join() &&
    !(overlaps(one.value, other.value) && overlaps(other.value, one.value));
  return !a.some((one) => b.some((other) => excludes(one, other)));
}

/** The caller's own input that a call passes on as one of the callee's. */
function inputBehind({ index, path }: Input, call: Call): Input | undefined {
  const [args, owner] = [argumentsOf(call), rootOf(bodyAround(call))];
  const spread = args.slice(0, index + 1).find(ts.isSpreadElement);
  if (!spread) return args[index] && inputOf(args[index], path, owner);
  const rest = parametersOf(owner).findIndex(
    (one) => one.dotDotDotToken && one === localDeclaration(spread.expression),
  );
  return rest >= 0 && spread === args.at(-1) ? { index: rest + index - args.indexOf(spread), path } : undefined;
}

/** What the caller's own arguments have to be for the callee to get there. `undefined` if it cannot. */
export function conditionsFor(
  { apply, flows }: { apply: Apply; flows: Flows },
  when: readonly Condition[],
  call: Call,
  { state, when: own }: { state: State | undefined; when: Condition[] },
): Condition[] | undefined {
  if (when.length === 0) return own;
  const graph = flows.through(call)?.graph;
  const instruction = graph?.code[graph.points.get(call) ?? -1];
  const operands = instruction?.op === "call" ? instruction.args : [];
  const ofArgument = knowing(argumentsOf(call), state ? operands.map((one) => evaluate(one, state, flows.env)) : []);
  const know: Knowledge = (part, index) => {
    const variable = part.path.length === 0 ? localDeclaration(part.node) : undefined;
    const slot = variable && graph?.variables.get(variable);
    return ofArgument(part, index) ?? (slot && state?.values.get(slot));
  };
  if (!apply.canMeet(when, call, know)) return undefined;
  const forwarded = when.flatMap(({ input, value }) => {
    const outer = inputBehind(input, call);
    return outer ? { input: { ...outer, fallback: outer.fallback ?? input.fallback }, value } : [];
  });
  return uniqueBy([...own, ...forwarded], (one) => keyOfConditions([one]));
}
