export interface Combination {
  eslint: string;
  typescript: string;
  /** With "none" the parser gives no program. With "no parser" typescript-eslint is not even installed. */
  types: "project" | "projectService" | "none" | "no parser";
  config: "cjs" | "mjs";
  manager: "npm" | "pnpm";
  node: string;
}

const [OLD_ESLINT, NEW_ESLINT] = ["9.24.0", "10.17.0"];
const [OLD_TS, NEW_TS] = ["5.2.2", "6.0.3"];
const [OLD_NODE, NEW_NODE] = ["20.19.0", "24.9.0"];

/** It has no compiler API that runs in the process, and typescript-eslint cannot be installed beside it. */
const NATIVE_TS = "7.1.2";

export const OXLINT = "1.99.0";
export const PNPM = "10.34.10";

/** Every two values of different columns meet in some row, which takes 6 rows in place of 64. */
export const MATRIX: Combination[] = [
  { eslint: OLD_ESLINT, typescript: OLD_TS, types: "project", config: "cjs", manager: "npm", node: OLD_NODE },
  { eslint: NEW_ESLINT, typescript: NEW_TS, types: "projectService", config: "cjs", manager: "npm", node: NEW_NODE },
  { eslint: NEW_ESLINT, typescript: NEW_TS, types: "project", config: "mjs", manager: "npm", node: OLD_NODE },
  { eslint: NEW_ESLINT, typescript: OLD_TS, types: "project", config: "mjs", manager: "pnpm", node: NEW_NODE },
  { eslint: OLD_ESLINT, typescript: NEW_TS, types: "projectService", config: "cjs", manager: "pnpm", node: OLD_NODE },
  { eslint: OLD_ESLINT, typescript: OLD_TS, types: "projectService", config: "mjs", manager: "pnpm", node: NEW_NODE },
];

/** The rules build their own programs. The rows with no parser run Oxlint in place of ESLint. */
export const UNTYPED: Combination[] = [
  { eslint: OLD_ESLINT, typescript: OLD_TS, types: "none", config: "cjs", manager: "pnpm", node: OLD_NODE },
  { eslint: NEW_ESLINT, typescript: NEW_TS, types: "none", config: "mjs", manager: "npm", node: NEW_NODE },
  { eslint: NEW_ESLINT, typescript: NATIVE_TS, types: "no parser", config: "mjs", manager: "npm", node: OLD_NODE },
  { eslint: NEW_ESLINT, typescript: NATIVE_TS, types: "no parser", config: "mjs", manager: "pnpm", node: NEW_NODE },
];

export const FROM_GIT: Combination = {
  eslint: NEW_ESLINT,
  typescript: NEW_TS,
  types: "projectService",
  config: "mjs",
  manager: "npm",
  node: OLD_NODE,
};
