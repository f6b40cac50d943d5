import { describeFlow } from "../../src/flow/describe.js";
import { namesOf } from "../../src/syntax/names.js";
import type { LintedFile } from "./linted-file.js";

/** `filter` is the value of LOCK_DISCIPLINE_DEBUG: 1, a function's name, or the end of a file's. */
export function printFlows(file: LintedFile, filter: string): void {
  for (const { flow } of file.analysis.flows.in(file.source)) {
    const { body } = flow.graph;
    const name = namesOf(body)[0] ?? "(anonymous)";
    const { file: fileName, line } = file.placeOf(body);
    if (!(filter === "1" || filter === name || fileName.endsWith(filter))) continue;
    console.error(
      [`${name} (${fileName}:${line})`, ...describeFlow(flow, (node) => file.placeOf(node).line)].join("\n"),
    );
  }
}
