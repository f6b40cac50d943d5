import { unguardedIn } from "../src/checks/unguarded.js";
import { nameOfSubject } from "../src/locks/annotations.js";
import { createRule } from "./engine/create-rule.js";
import { code, lockName } from "./engine/words.js";
import { guardingIn } from "./fixes/unguarded.js";

export default createRule({
  name: "no-unguarded-access",
  description: "Disallow using guarded state without its lock",
  messages: {
    unguarded:
      "{{action}} without holding {{lock}}, which guards it {{declared}}{{detail}}. A task that holds the lock can be halfway through a change.",
    shared: "{{action}} while {{lock}} is held only for reading {{hold}}, so other readers can see it change.",
    required:
      "{{action}} without holding {{lock}}, which it requires {{declared}}{{detail}}. It can then run in the middle of another task's section.",
    takeLock: "Take {{lock}} around this function's accesses.",
    addTag: "Add {{tag}} to this function.",
  },
  hasSuggestions: true,
  check: ({ analysis, program, source, words }) =>
    guardingIn({ analysis, program }, unguardedIn(analysis, source)).map(({ found, suggest }) => {
      const { chain, need, use, shared, other, detached } = found;
      const name = code(`${nameOfSubject(use.subject) ?? ""}${use.does === "calls" ? "()" : ""}`);
      const detail = detached
        ? ": this code runs later, outside any section"
        : other
          ? `: the lock held here is ${lockName(other.lock)}`
          : "";
      return {
        at: chain.node,
        messageId: shared ? "shared" : use.does === "calls" ? "required" : "unguarded",
        data: {
          action: words.action(chain, use.does, name),
          lock: need.locks.map(lockName).join(" or "),
          declared: words.place(use.subject),
          hold: shared ? words.place(shared.site) : "",
          detail,
        },
        suggest,
      };
    }),
});
