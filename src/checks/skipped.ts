// Finds the functions that deal in locks and are past the solver's limits.
import type ts from "typescript";
import type { Limit } from "../flow/environment.js";
import type { Analysis } from "../summaries/analysis.js";
import type { Body } from "../syntax/nodes.js";

export function skippedIn({ flows }: Analysis, file: ts.SourceFile): { body: Body; limit: Limit }[] {
  return flows.candidatesIn(file).flatMap((body) => {
    const limit = flows.solved(body) ? undefined : flows.skipped.get(body);
    return limit ? { body, limit } : [];
  });
}
