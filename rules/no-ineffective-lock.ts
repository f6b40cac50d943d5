import { ineffectiveIn } from "../src/checks/ineffective.js";
import { pooledLocksIn } from "../src/checks/pooled-locks.js";
import { createRule } from "./engine/create-rule.js";
import { lockName } from "./engine/words.js";
import { moveLock } from "./fixes/moving-locks.js";

const MESSAGE_IDS = {
  "per call": "perCall",
  "per render": "perRender",
  "per use": "perUse",
  "never kept": "neverKept",
  "per instance": "perInstance",
  empty: "empty",
} as const;

export default createRule({
  name: "no-ineffective-lock",
  description: "Disallow locks that exclude nobody",
  messages: {
    perCall: "{{lock}} is made for each call, and no other task can reach it, so its acquire {{use}} excludes nobody.",
    perRender:
      "{{lock}} is made again on each render, so its acquire {{use}} does not exclude the tasks of earlier renders.",
    perUse: "{{lock}} is a new lock each time it is asked for, so its acquire {{use}} excludes nobody.",
    neverKept:
      "This lock is made when the table has none, and is never put in the table, so its acquire {{use}} excludes nobody.",
    perInstance:
      "Each instance has its own {{lock}}, but all of them share {{state}}, so two instances can change that at once.",
    empty: "This set of locks is empty, so it excludes nobody.",
    pooled:
      "{{lock}} ends with its transaction, and a query on {{pool}} is a transaction of its own, so it excludes nobody.",
    toField: "Keep the lock in a field.",
    toModule: "Keep the lock in the module.",
  },
  hasSuggestions: true,
  check: ({ analysis, source, words }) => [
    ...ineffectiveIn(analysis, source).map((found) => ({
      at: found.node,
      messageId: MESSAGE_IDS[found.kind],
      data: {
        lock: lockName(found.lock),
        use: words.place(found.use),
        state: found.kind === "per instance" ? words.mention(found.state) : "",
      },
      suggest: moveLock(analysis, found),
    })),
    ...pooledLocksIn(analysis, source, "transaction").map(({ node, lock, pool }) => ({
      at: node,
      messageId: "pooled" as const,
      data: { lock: lockName(lock), pool: lockName(pool) },
    })),
  ],
});
