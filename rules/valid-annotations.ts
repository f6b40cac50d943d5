import { type BadAnnotation, badAnnotationsIn, type Place } from "../src/checks/annotations.js";
import { createRule, type Report } from "./engine/create-rule.js";
import { code, type Words } from "./engine/words.js";

const messages = {
  malformed: "{{tag}} cannot be read: {{problem}}. It has no effect.",
  misplaced: "{{tag}} belongs on {{place}}. Here it has no effect.",
  unresolved: "{{tag}} names {{path}}, which is no parameter, member or variable here, so nothing is checked.",
  noLock: "{{tag}} names {{path}}, which is not a lock, so nothing can hold it.",
  instanceLock: "{{tag}} on a static member names {{path}}, which each instance has its own of, so it excludes nobody.",
  contradicts: "{{tag}} contradicts {{other}} {{where}}, so no code can satisfy both.",
  requiresMore:
    "{{tag}} requires more than the method that this one overrides {{where}}, whose callers will not hold the lock.",
  circular: "{{tag}} makes the declared order a circle, so no code can keep to it.",
  useNearest: "Name {{guess}} instead.",
};

const PLACES: Record<Place, string> = {
  state: "a field or a variable",
  function: "a function or a method",
  lock: "the field or variable that holds a lock",
  type: "a class or an interface",
  member: "a method, a property or a function",
};

function word(
  found: BadAnnotation,
  words: Words,
): Pick<Report<keyof typeof messages>, "messageId" | "data" | "suggest"> {
  switch (found.kind) {
    case "malformed":
      return {
        messageId: "malformed",
        data: {
          tag: code(`@${found.written}`),
          problem: found.problem.replace(/; did you mean (\w+)\?$/, ", and may be meant as $1"),
        },
      };
    case "misplaced":
      return { messageId: "misplaced", data: { place: PLACES[found.belongs] } };
    case "unresolved":
    case "no lock": {
      const { tag, guess = "" } = found;
      const edits = guess && "pathSpan" in tag ? [{ ...tag.pathSpan, text: guess }] : undefined;
      const suggest = [{ messageId: "useNearest" as const, data: { guess: code(guess) }, edits }];
      return {
        messageId: found.kind === "no lock" ? "noLock" : "unresolved",
        data: { path: code(found.path) },
        suggest,
      };
    }
    case "instance lock":
      return { messageId: "instanceLock", data: { path: code(found.path) } };
    case "contradicts":
      return {
        messageId: "contradicts",
        data: { other: code(`@${found.other.name}`), where: words.place(found.otherSubject, found.other.pos) },
      };
    case "requires more":
      return { messageId: "requiresMore", data: { where: words.place(found.base) } };
    case "circular":
      return { messageId: "circular", data: {} };
  }
}

export default createRule({
  name: "valid-annotations",
  description: "Require lock annotations to be well formed and to name a lock",
  messages,
  hasSuggestions: true,
  check: ({ analysis, source, words }) =>
    badAnnotationsIn(analysis, source).map((found) => {
      const { data, ...rest } = word(found, words);
      return {
        at: { pos: found.tag.pos, end: found.tag.end },
        ...rest,
        data: { tag: code(`@${found.tag.name}`), ...data },
      };
    }),
});
