import type ts from "typescript";
import { type Suspended, suspendedIn } from "../src/checks/suspensions.js";
import { calleeOf, lastName, receiverOf } from "../src/syntax/names.js";
import { createRule, type Report, type Subject, type Suggestion } from "./engine/create-rule.js";
import { type Specifier, specifiersSchema, typeMatches, valueMatches } from "./engine/specifiers.js";
import { lockName } from "./engine/words.js";
import { addDeadline } from "./fixes/deadline.js";
import { markAllowAwait } from "./fixes/tags.js";

interface Options {
  mode: "unbounded" | "risky" | "all";
  allow: Specifier[];
}

const messages = {
  blocking:
    "Suspends while holding {{lock}} {{hold}}, which blocks its thread. Another task of this thread that asks for it stops the thread for ever.",
  forbidden: "Suspends while holding {{lock}} {{hold}}, which is marked `@noAwait`.",
  sleep: "Holds {{lock}} {{hold}} across a sleep: {{chain}}. Every other caller waits it out too.",
  fetch:
    "Holds {{lock}} {{hold}} across a request with no `signal`: {{chain}}. If the server stalls, so does every other caller.",
  slow: "Holds {{lock}} {{hold}} across a function marked `@slow`: {{chain}}. Every other caller waits as long.",
  yield: "Holds {{lock}} {{hold}} across a `yield`. Every other caller waits until the consumer asks for more.",
  any: "Holds {{lock}} {{hold}} across a suspension. Every other caller waits until that ends.",
  addDeadline: "Give the request a deadline of 10 seconds.",
  allowAwait: "Mark {{lock}} `@allowAwait`: it is held across waits on purpose.",
};

function isAllowed(
  { node, call }: Suspended,
  { analysis: { types }, program, options: { allow } }: Subject<Options>,
): boolean {
  if (allow.length === 0) return false;
  const named = call ? calleeOf(call) : (node as ts.Expression);
  const [name, receiver] = [lastName(named), call && receiverOf(call)];
  return allow.some(
    (specifier) =>
      (name !== undefined && valueMatches(name, types.of(named), specifier, program)) ||
      [named, receiver, call].some((one) => one && typeMatches(types.of(one), specifier, program)),
  );
}

function judge(
  found: Suspended,
  subject: Subject<Options>,
): Pick<Report<keyof typeof messages>, "messageId" | "data"> | undefined {
  if (found.forbidden) return { messageId: found.forbidden === "blocks" ? "blocking" : "forbidden", data: {} };
  const { mode } = subject.options;
  // Nobody waits for ever for a hold that expires.
  if (mode === "unbounded" && found.holder.traits.expires) return undefined;
  const risk = found.risk(mode !== "unbounded");
  if ((!risk && (mode !== "all" || found.isLockWork())) || isAllowed(found, subject)) return undefined;
  if (!risk || risk === "yield") return { messageId: risk ?? "any", data: {} };
  return { messageId: risk.kind, data: { chain: subject.words.chain(risk.chain) } };
}

function remedies(found: Suspended, { analysis, options }: Subject<Options>): Suggestion<keyof typeof messages>[] {
  // In `all` mode a request with a deadline is still reported.
  const risk = options.mode !== "all" && !found.forbidden ? found.risk(options.mode === "risky") : undefined;
  return [
    { messageId: "addDeadline", edits: typeof risk === "object" ? addDeadline(analysis, found.node, risk) : undefined },
    {
      messageId: "allowAwait",
      data: { lock: lockName(found.holder.lock) },
      edits: markAllowAwait(analysis, found)?.edits,
    },
  ];
}

export default createRule<keyof typeof messages, Options>({
  name: "no-await-in-lock",
  description: "Disallow holding a lock across a suspension",
  messages,
  options: {
    defaults: { mode: "all", allow: [] },
    schema: {
      type: "object",
      additionalProperties: false,
      properties: {
        mode: {
          type: "string",
          enum: ["unbounded", "risky", "all"],
          description: "Report waits that may never end, those and sleeps, or every suspension.",
        },
        allow: {
          ...specifiersSchema,
          description: "Functions that may be awaited under a lock, and types whose methods may.",
        },
      },
    },
  },
  hasSuggestions: true,
  check: (subject) =>
    suspendedIn(subject.analysis, subject.source).flatMap((found) => {
      const verdict = judge(found, subject);
      const { lock, site } = found.holder;
      return verdict
        ? {
            at: found.node,
            ...verdict,
            data: { ...verdict.data, lock: lockName(lock), hold: subject.words.place(site) },
            suggest: remedies(found, subject),
          }
        : [];
    }),
});
