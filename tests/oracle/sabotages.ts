/** Ways to break the engine on purpose. The oracle must notice each. */
export interface Sabotage {
  name: string;
  /** From the project's root, under src/ or rules/. */
  file: string;
  /** Text that occurs exactly once in the file. */
  find: string;
  replace: string;
}

export const SABOTAGES: Sabotage[] = [
  {
    name: "awaits never reject",
    file: "src/flow/solve.ts",
    find: "if (!isSettled)",
    replace: "if (!isSettled && !pc)",
  },
  {
    name: "finally always falls through",
    file: "src/flow/solve.ts",
    find: "state.values.get(instruction.slot)?.route ?? 0",
    replace: "0",
  },
  { name: "paths are merged at once", file: "src/flow/solve.ts", find: "variants: 24", replace: "variants: 0" },
  {
    name: "using releases nothing",
    file: "src/cfg/lower.ts",
    find: "if (!(list.flags & ts.NodeFlags.Using)) continue;",
    replace: "if (list) continue;",
  },
  {
    name: "continue is break",
    file: "src/cfg/lower.ts",
    find: 'ts.isBreakStatement(node) ? "break" : "continue"',
    replace: '"break"',
  },
  {
    name: "a timeout never fires",
    file: "src/flow/operations.ts",
    find: 'if (fails === "rejects")',
    replace: "if (false)",
  },
  {
    name: "helpers release nothing",
    file: "src/summaries/outcomes.ts",
    find: "frees: isUnsure ? [] : frees",
    replace: "frees: []",
  },
  {
    name: "calls reach no lock",
    file: "src/summaries/acquires.ts",
    find: ".slice(0, MAX_REACHED);",
    replace: ".slice(0, 0);",
  },
  {
    name: "an outer lock prevents no cycle",
    file: "src/summaries/order.ts",
    find: "...this.#gateIds(edge.held), ",
    replace: "",
  },
  {
    name: "no helper is private",
    file: "src/summaries/needs.ts",
    find: "!gap.detached && this.#locks.calls.isPrivate(root) && !this.#takes",
    replace: "false && !this.#takes",
  },
];
