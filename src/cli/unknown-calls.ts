import { displayPath } from "../report/paths.js";
import { counted, printable } from "../report/printable.js";
import type { Linted } from "./lint-file.js";

/** The count of the calls that look like locking and were not understood, and with `lists` how to describe each. */
export function unknownCallsOf(files: Linted[], cwd: string, lists: boolean): string[] {
  const calls = files.flatMap(({ survey }) => survey?.unseen ?? []);
  if (calls.length === 0) return [];
  const count = `${counted(calls.length, "call")} ${calls.length === 1 ? "looks like locking and was" : "look like locking and were"} not understood`;
  if (!lists) return [`${count}. See --list-unknown.`];
  const lines = calls.map(({ file, line, name, tag, setting = "", advice: given }) => {
    const advice = given ?? (tag ? `tag its declaration /** ${tag} */` : `add ${setting} to the "locks" setting`);
    return `  ${printable(`${displayPath(cwd, file)}:${String(line)}`)}  ${printable(`${name}(): ${advice}`)}`;
  });
  return [`${count}:`, ...lines];
}
