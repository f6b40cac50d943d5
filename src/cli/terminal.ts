import { printable } from "../report/printable.js";
import { TOOL } from "../report/tool.js";

export interface Output {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

/** What the command knows of the process that it runs in. */
export interface Terminal {
  cwd: string;
  env: Record<string, string | undefined>;
  stdout: Output;
  stderr: Output;
}

export function wantsColor({ env, stdout }: Terminal): boolean {
  if (env.FORCE_COLOR !== undefined) return !["0", "false"].includes(env.FORCE_COLOR);
  return !env.NO_COLOR && env.TERM !== "dumb" && stdout.isTTY === true;
}

/** The columns for prose, if they are known. A line of more than 120 is hard to read, however wide the window. */
export function widthOf({ env, stdout }: Terminal): number | undefined {
  const columns = stdout.columns || Number(env.COLUMNS);
  return columns > 0 ? Math.min(Math.max(columns, 40), 120) : undefined;
}

/** Replaces the progress line, or with no text erases it. A pipe or a log gets nothing. */
export function showProgress({ env, stderr }: Terminal, text = ""): void {
  if (!stderr.isTTY || env.TERM === "dumb") return;
  // A line that wraps could not be erased. A terminal of unknown size claims 0 columns.
  stderr.write(`\r\u001b[K${printable(text).slice(0, (stderr.columns || 80) - 1)}`);
}

export function tell(terminal: Terminal, message: string): void {
  showProgress(terminal);
  terminal.stderr.write(`${TOOL.name}: ${message.split(/\r?\n/).map(printable).join("\n")}\n`);
}
