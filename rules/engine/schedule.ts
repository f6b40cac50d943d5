// A schedule in plain words: "A holds it; B and C wait at line 11; A releases; B and C are both inside".
import type { Step } from "../../src/locks/trial/run.js";
import type { Fault } from "../../src/locks/trial/schedules.js";
import { codeOf, type Words } from "./words.js";

/** For one task, and for several. */
const VERBS: Record<Step["did"], [string, string]> = {
  holds: ["holds it", "hold it"],
  waits: ["waits", "wait"],
  arrives: ["arrives", "arrive together"],
  "slips in": ["arrives before the next in line has woken", "arrive"],
  releases: ["releases", "release"],
  fails: ["rejects in its section", "reject in their sections"],
  "times out": ["times out", "time out"],
  "is aborted": ["is aborted", "are aborted"],
  "takes another key": ["takes another key", "take other keys"],
  calls: ["is called", "is called"],
};

function listed(names: string[]): string {
  return names.length > 1 ? `${names.slice(0, -1).join(", ")} and ${names.at(-1) ?? ""}` : names.join("");
}

function ending({ outcome, tasks }: Fault): string {
  if (outcome === "together") return `${listed(tasks)} are ${tasks.length > 2 ? "all" : "both"} inside`;
  if (outcome === "rejected") return `${listed(tasks)} gets that error and never runs, and so does every later task`;
  return `${listed(tasks)} never ${tasks.length > 1 ? "get" : "gets"} in, though nobody is inside`;
}

export function scheduleOf(fault: Fault, words: Words): string {
  const unmentioned = fault.tasks.filter((name) => !fault.story.some(({ task }) => task === name));
  const groups: { tasks: string[]; step: Step }[] = [];
  for (const step of [...fault.story, ...unmentioned.map((task): Step => ({ task, did: "arrives" }))]) {
    const last = groups.at(-1);
    if (last?.step.did === step.did && last.step.at === step.at) last.tasks.push(step.task);
    else groups.push({ tasks: [step.task], step });
  }
  const clauses = groups.map(({ tasks, step: { did, at } }) => {
    const verb = VERBS[did][tasks.length > 1 ? 1 : 0];
    if (did === "calls" && at) return `${codeOf(at)} ${words.place(at)} ${verb}`;
    return `${listed(tasks)} ${verb}${at ? ` at ${words.place(at).slice(1, -1)}` : ""}`;
  });
  return [...clauses, ending(fault)].join("; ");
}
