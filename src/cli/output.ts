import fs from "node:fs";
import path from "node:path";
import { isSourceName } from "../projects/source-files.js";
import { messageOf, Refusal } from "./refusal.js";
import type { Terminal } from "./terminal.js";

/** Sends a report to the file given with `--output`, or else to standard output. */
export function writeOutput(text: string, output: string | undefined, { cwd, stdout }: Terminal): void {
  if (output === undefined) {
    stdout.write(text);
    return;
  }
  // `-o src/a.ts` is a slip, and would destroy the file.
  if (isSourceName(output)) throw new Refusal(`--output names a source file, ${output}. Choose another name.`);
  const file = path.resolve(cwd, output);
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
  } catch (error) {
    throw new Refusal(`Cannot write ${output}: ${messageOf(error)}`);
  }
}
