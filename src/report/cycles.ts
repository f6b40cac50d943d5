import type { Finding } from "./findings.js";
import { ruleOf } from "./labels.js";
import { samePlace } from "./mentions.js";

/** The findings in order, each alone, except that those of one cycle of locks are gathered behind the first of them. */
export function gatherCycles(findings: Finding[]): [Finding, ...Finding[]][] {
  const edges = findings.filter(
    ({ message }) => ruleOf(message) === "consistent-lock-order" && /^(?:reversed|ring)$/.test(message.messageId ?? ""),
  );
  const placeOf = ({ file, message: { line } }: Finding) => ({ file, line });
  // A message names a line, so two edges on one line cannot be told apart.
  const distinct = edges.filter(
    (one) => !edges.some((other) => other !== one && samePlace(placeOf(one), placeOf(other))),
  );
  const names = (one: Finding, other: Finding): boolean =>
    one.message.messageId === other.message.messageId && one.mentions.some((place) => samePlace(place, placeOf(other)));
  const free = new Set(distinct);
  const gathered = new Set<Finding>();
  return findings.flatMap((first): [Finding, ...Finding[]][] => {
    if (gathered.has(first)) return [];
    const cycle: [Finding, ...Finding[]] = [first];
    if (!free.delete(first)) return [cycle];
    for (const member of cycle) {
      for (const other of [...free].filter((one) => names(member, one) || names(one, member))) {
        free.delete(other);
        gathered.add(other);
        cycle.push(other);
      }
    }
    return [cycle];
  });
}
