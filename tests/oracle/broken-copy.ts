/** Makes a copy of the plugin with one sabotage applied. The original is never touched. */
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Sabotage } from "./sabotages.js";

/** Gives the copy's entry file. */
export function brokenCopy(root: string, folder: string, { name, file, find, replace }: Sabotage): string {
  if (!/^(src|rules)\//.test(path.posix.normalize(file))) {
    throw new Error(`Sabotage "${name}": ${file} is not under src/ or rules/.`);
  }
  const parts = readFileSync(path.join(root, file), "utf8").split(find);
  if (parts.length !== 2) {
    throw new Error(`Sabotage "${name}": its text occurs ${String(parts.length - 1)} times in ${file}, not once.`);
  }
  rmSync(folder, { recursive: true, force: true });
  for (const part of ["src", "rules", "package.json"]) {
    cpSync(path.join(root, part), path.join(folder, part), { recursive: true });
  }
  writeFileSync(path.join(folder, file), parts.join(replace));
  return path.join(folder, "src/index.ts");
}
