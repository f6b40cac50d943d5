// Two packages that import the same locks, and not each other, are in no program together. Each can take the locks in
// an order of its own, and neither program shows the cycle.
import { componentsOf } from "../summaries/components.js";
import { groupBy } from "../syntax/tables.js";
import type { Linted } from "./lint-file.js";

/**
 * For each cycle that appears only when all files' nestings are put together, the files that have a part in it.
 * Whether it can deadlock is for the rule to say, in a program that holds them all.
 */
export function filesOfJointCycles(files: Linted[]): Linted[][] {
  const nestings = files.flatMap((linted) => linted.survey?.nestings.map((one) => ({ ...one, linted })) ?? []);
  const components = componentsOf(nestings.map(({ from, to }) => [from, to] as const));
  const inside = nestings.filter(({ from, to }) => from !== to && components.get(from) === components.get(to));
  return [...groupBy(inside, ({ from }) => components.get(from)).values()]
    .filter((cycle) => cycle.some(({ inCycle }) => !inCycle))
    .map((cycle) => [...new Set(cycle.map(({ linted }) => linted))]);
}

/** Only the order is judged anew. The other findings stay those of the file's own program, as under ESLint. */
export function withOrderFrom(joint: Linted, own: Linted): Linted {
  const isOrder = ({ ruleId }: { ruleId: string | null }): boolean => !!ruleId?.endsWith("/consistent-lock-order");
  const merge = <M extends Linted["messages"][number]>(known: M[], more: M[]): M[] => {
    const isNew = (one: M): boolean =>
      !known.some((other) => isOrder(other) && other.line === one.line && other.column === one.column);
    return [...known, ...more.filter((one) => isOrder(one) && isNew(one))].sort(
      (a, b) => a.line - b.line || a.column - b.column,
    );
  };
  if (!joint.survey) return own;
  return {
    ...joint,
    source: own.source || joint.source,
    messages: merge(own.messages, joint.messages),
    suppressed: merge(own.suppressed, joint.suppressed),
  };
}
