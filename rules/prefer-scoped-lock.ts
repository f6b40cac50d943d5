import { manualSectionsIn } from "../src/checks/manual-sections.js";
import { createRule, type Report } from "./engine/create-rule.js";
import { code, lockName } from "./engine/words.js";
import { sectionToCallback } from "./fixes/callback-form.js";
import { sectionToUsing } from "./fixes/using.js";

const messages = {
  preferUsing:
    "{{lock}} is released by hand {{release}}. Bind its guard with `using`, so that no later edit can leak it.",
  preferCallback: "{{lock}} is released by hand {{release}}. Use {{method}}, so that no later edit can leak it.",
  useUsing: "Bind the guard with `using`.",
  useCallback: "Run the section in {{method}}.",
};

export default createRule({
  name: "prefer-scoped-lock",
  description: "Prefer `using` or a lock's callback form to a release by hand",
  type: "suggestion",
  messages,
  fixable: true,
  hasSuggestions: true,
  check: (subject) =>
    manualSectionsIn(subject.analysis, subject.source).flatMap((section): Report<keyof typeof messages>[] => {
      const { site: at, lock } = section.hold;
      const data = { lock: lockName(lock), release: subject.words.place(section.release) };
      const scoped = sectionToUsing(subject, section);
      if (scoped?.isExact) return [{ at, messageId: "preferUsing", data, fix: scoped.edits }];
      const callback = sectionToCallback(subject.analysis, section);
      if (!scoped && !callback) return [];
      const method = code(`${callback?.method ?? ""}()`);
      const suggest = [
        { messageId: "useUsing" as const, edits: scoped?.edits },
        { messageId: "useCallback" as const, data: { method }, edits: callback?.edits },
      ];
      return [{ at, messageId: scoped ? "preferUsing" : "preferCallback", data: { ...data, method }, suggest }];
    }),
});
