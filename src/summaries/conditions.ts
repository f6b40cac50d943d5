// Whether a call can meet the conditions under which its callee does something.
import ts from "../typescript.cjs";
import type { Condition } from "../flow/environment.js";
import { evaluate, knowing, type Knowledge } from "../flow/evaluate.js";
import type { Input } from "../cfg/graph.js";
import { inputOf } from "../flow/inputs.js";
import type { State } from "../flow/state.js";
import { overlaps } from "../flow/values.js";
import { argumentsOf, bodyAround, type Call, parametersOf, rootOf } from "../syntax/nodes.js";
import { localDeclaration } from "../syntax/scopes.js";
import { cached, memo, once, uniqueBy } from "../syntax/tables.js";
import type { Apply } from "./apply.js";
import type { Flows } from "./flows.js";
import { keyOfCondition } from "./outcomes.js";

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

const forwardAt = cached((call: Call) =>
  cached(({ input, value }: Condition): Condition[] => {
    const outer = inputBehind(input, call);
    return outer ? [{ input: { ...outer, fallback: outer.fallback ?? input.fallback }, value }] : [];
  }),
);

/** For the conditions under which a callee gets somewhere, those on the caller's own arguments. `undefined` if it cannot. */
export type Forwarding = (when: readonly Condition[]) => Condition[] | undefined;

/** The ways through a callee are many combinations of a few conditions, so each condition is looked at once. */
export function forwardingAt(
  { apply, flows }: { apply: Apply; flows: Flows },
  call: Call,
  { state, when: own }: { state: State | undefined; when: Condition[] },
): Forwarding {
  const knowledge = once((): Knowledge => {
    const graph = flows.through(call)?.graph;
    const instruction = graph?.code[graph.points.get(call) ?? -1];
    const operands = instruction?.op === "call" && state ? instruction.args : [];
    const ofArgument = knowing(
      argumentsOf(call),
      operands.map((one) => evaluate(one, state as State, flows.env)),
    );
    return (part, index) => {
      const variable = part.path.length === 0 ? localDeclaration(part.node) : undefined;
      const slot = variable && graph?.variables.get(variable);
      return ofArgument(part, index) ?? (slot && state?.values.get(slot));
    };
  });
  const canMeet = memo((condition: Condition) => apply.canMeet([condition], call, knowledge()));
  const forward = forwardAt(call);
  return (when) => {
    if (when.length === 0) return own;
    return when.every(canMeet) ? uniqueBy([...own, ...when.flatMap(forward)], keyOfCondition) : undefined;
  };
}
