import { TOOL } from "../report/tool.js";
import { HELP, parseArguments, type Request } from "./arguments.js";
import { messageOf, Refusal } from "./refusal.js";
import { tell, type Terminal } from "./terminal.js";
import { requireToolchain } from "./toolchain.js";

/** Runs the command on this process's own folder and streams. */
export function runInProcess(args: string[]): Promise<number> {
  const { env, stdout, stderr } = process;
  // A reader such as `head` may close the pipe early. The exit code should still tell the verdict.
  stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  // The project's ESLint config is code, and what it logs must not get into a report.
  const report = { write: stdout.write.bind(stdout), isTTY: stdout.isTTY, columns: stdout.columns };
  stdout.write = stderr.write.bind(stderr);
  return run(args, { cwd: process.cwd(), env, stdout: report, stderr });
}

/** Runs the command, and gives its exit code. */
export async function run(args: string[], terminal: Terminal): Promise<number> {
  try {
    return await perform(parseArguments(args), terminal);
  } catch (error) {
    tell(terminal, messageOf(error));
    if (error instanceof Error && !(error instanceof Refusal) && terminal.env.DEBUG) tell(terminal, error.stack ?? "");
    return 2;
  }
}

async function perform(request: Request, terminal: Terminal): Promise<number> {
  switch (request.command) {
    case "help":
      terminal.stdout.write(HELP);
      return 0;
    case "version":
      terminal.stdout.write(`${TOOL.version}\n`);
      return 0;
    case "check":
      requireToolchain();
      return (await import("./check.js")).check(request, terminal);
    case "graph":
      requireToolchain();
      return (await import("./graph.js")).graph(request, terminal);
  }
}
