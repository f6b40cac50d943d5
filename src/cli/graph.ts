import { dot } from "../report/graph/dot.js";
import { type LockGraph, lockGraphOf } from "../report/graph/lock-graph.js";
import { mermaid } from "../report/graph/mermaid.js";
import { displayPath } from "../report/paths.js";
import { counted } from "../report/printable.js";
import type { GraphRequest } from "./arguments.js";
import { caveatsOf, coverageOf } from "./closing-line.js";
import { writeOutput } from "./output.js";
import { tell, type Terminal } from "./terminal.js";
import { openWorkspace } from "./workspace.js";

export async function graph(request: GraphRequest, terminal: Terminal): Promise<number> {
  const { cwd } = terminal;
  const workspace = await openWorkspace(request, { preset: undefined }, terminal);
  const outcome = workspace.lint();
  const { files } = outcome;
  for (const { fault } of outcome.brokenTsconfigs) tell(terminal, fault);
  for (const { target, messages } of files.filter(({ survey }) => !survey)) {
    tell(terminal, `${displayPath(cwd, target.file)} is left out. ${messages.map(({ message }) => message).join(" ")}`);
  }
  const surveys = files.flatMap(({ survey }) => survey ?? []);
  const locks = lockGraphOf(surveys, cwd);
  writeOutput(await draw(locks, request.format), request.output, terminal);

  const nestings = locks.edges.flatMap((edge) => edge.nestings);
  const cyclic = nestings.filter(({ inCycle }) => inCycle).length;
  const found = `${counted(nestings.length, "nesting")}, ${cyclic > 0 ? String(cyclic) : "none"} in a cycle`;
  terminal.stderr.write([`Saw ${coverageOf(files)}: ${found}.`, ...caveatsOf(outcome, cwd), ""].join("\n"));
  return 0;
}

async function draw(locks: LockGraph, format: GraphRequest["format"]): Promise<string> {
  switch (format) {
    case "mermaid":
      return mermaid(locks);
    case "dot":
      return dot(locks);
    case "json":
      return `${JSON.stringify(locks, null, 2)}\n`;
    case "html":
      // Only this format needs the layout library.
      return (await import("../report/graph/html.js")).html(locks);
  }
}
