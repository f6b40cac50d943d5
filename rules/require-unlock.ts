import { type Leak, leaksIn } from "../src/checks/leaks.js";
import { pooledLocksIn } from "../src/checks/pooled-locks.js";
import type { Claim } from "../src/locks/lock-uses.js";
import { createRule, type Report } from "./engine/create-rule.js";
import { unitOf } from "./engine/units.js";
import { code, codeOf, lockName, type Words } from "./engine/words.js";
import { stopLeak } from "./fixes/leaks.js";

const messages = {
  stillHeld: "{{lock}} is still held when {{cause}}, so {{harm}}.",
  neverReleased: "{{lock}} is never released, so {{harm}}.",
  nextTurn: "{{lock}} is still held when the loop comes round{{after}}, so {{harm}}.",
  lostRace:
    "If this acquire loses the race {{race}}, it still gets {{lock}} later and nobody releases it, so {{harm}}.",
  keptByOwner: "{{lock}} is handed to {{owner}}, and is still held when {{cause}}, so {{harm}}.",
  unread: "The releaser of {{lock}} is put in {{name}} {{store}} and never taken out, so {{harm}}.",
  cleared: "The releaser of {{lock}} is kept in {{name}}, which is emptied without a release {{store}}, so {{harm}}.",
  overwritten:
    "The releaser of {{lock}} is kept in {{name}} {{store}}, where a second call overwrites it, so {{harm}}.",
  replaced: "The releaser of {{lock}} is kept in {{name}}, and another is put over it {{store}}, so {{harm}}.",
  noPromise:
    "{{lock}} is released only when this callback returns a promise, and it may throw or return something else, so {{harm}}.",
  pooled:
    "{{lock}} is taken through {{pool}}, on whichever connection is free, so an unlock can go to another and leave it held. Take one connection for both, or use the `_xact_` form in a transaction.",
  useUsing: "Bind the guard with `using`.",
  wrapInTry: "Release it in a `finally`.",
  moveTry: "Start the `try` right after the acquire.",
  moveTryWithCatch: "Start the `try` right after the acquire. Its `catch` then covers those lines too.",
};

function word(leak: Leak, words: Words): Pick<Report<keyof typeof messages>, "messageId" | "data"> {
  switch (leak.kind) {
    case "exit":
      return { messageId: "stillHeld", data: { cause: words.cause(leak.cause, leak.body) } };
    case "never":
      return { messageId: "neverReleased", data: {} };
    case "next turn":
      return {
        messageId: "nextTurn",
        data: { after: leak.cause ? ` after ${words.cause(leak.cause, leak.body)}` : "" },
      };
    case "race":
      return { messageId: "lostRace", data: { race: words.place(leak.race) } };
    case "owner":
      return {
        messageId: "keptByOwner",
        data: {
          owner: `${codeOf(leak.owner)} ${words.place(leak.owner)}`,
          cause: leak.cause ? words.cause(leak.cause, leak.owner) : "that ends",
        },
      };
    case "no promise":
      return { messageId: "noPromise", data: {} };
    default:
      return { messageId: leak.kind, data: { name: code(leak.name), store: words.place(leak.store) } };
  }
}

function harmOf({ traits, mode }: Claim): string {
  if (traits.unit === "advisory lock") return "others are shut out until its connection closes";
  if (traits.counting) return `one ${unitOf(traits)} is lost for good`;
  return traits.external
    ? "others are shut out until it expires"
    : `every later ${mode === "shared" ? "writer" : "caller"} waits for ever`;
}

function subjectOf({ lock, traits }: Claim): string {
  return traits.unit && !traits.external ? `A ${traits.unit} of ${lockName(lock)}` : lockName(lock);
}

export default createRule({
  name: "require-unlock",
  description: "Require a lock to be released on every way out",
  messages,
  hasSuggestions: true,
  check: ({ analysis, program, source, words }) => [
    ...leaksIn(analysis, source).map((leak) => {
      const { messageId, data } = word(leak, words);
      const suggest = stopLeak({ analysis, program }, leak);
      const lock = messages[messageId].startsWith("{{lock}}") ? subjectOf(leak.claim) : lockName(leak.claim.lock);
      return { at: leak.site, messageId, data: { ...data, lock, harm: harmOf(leak.claim) }, suggest };
    }),
    ...pooledLocksIn(analysis, source, "session").map(({ node, lock, pool }) => ({
      at: node,
      messageId: "pooled" as const,
      data: { lock: lockName(lock), pool: lockName(pool) },
    })),
  ],
});
