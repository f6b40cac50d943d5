// The measurements. Each runs in a process of its own, which is given a job and prints the result as JSON.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { ESLint, type Linter } from "eslint";
import tseslint from "typescript-eslint";

export type Rules = "none" | "recommended" | "empty rule" | "no-floating-promises";

interface Project {
  folder: string;
  plugin: string;
}

async function configsFor(rules: Rules, plugin: string): Promise<Linter.Config[]> {
  if (rules === "none") return [];
  // What ESLint itself spends once any rule is on.
  if (rules === "empty rule")
    return [{ plugins: { idle: { rules: { rule: { create: () => ({}) } } } }, rules: { "idle/rule": "error" } }];
  if (rules === "no-floating-promises") return [{ rules: { "@typescript-eslint/no-floating-promises": "error" } }];
  const loaded = (await import(pathToFileURL(plugin).href)) as { default: { configs: { recommended: Linter.Config } } };
  return [loaded.default.configs.recommended].flat();
}

async function createESLint({ folder, plugin }: Project, rules: Rules, stats = false): Promise<ESLint> {
  const parserOptions = { projectService: true, tsconfigRootDir: folder, disallowAutomaticSingleRunInference: true };
  return new ESLint({
    cwd: folder,
    stats,
    allowInlineConfig: false,
    overrideConfigFile: true,
    overrideConfig: [
      { ignores: ["**/*.{js,mjs,cjs}"] },
      tseslint.configs.base,
      { files: ["**/*.ts", "**/*.tsx"], languageOptions: { parserOptions } },
      ...(await configsFor(rules, plugin)),
    ],
  });
}

// A file that does not parse is linted very quickly.
function requireParsed(results: ESLint.LintResult[]): ESLint.LintResult[] {
  for (const { filePath, messages } of results) {
    const failure = messages.find(({ ruleId }) => ruleId === null);
    if (failure) throw new Error(`${filePath} was not linted: ${failure.message}`);
  }
  return results;
}

function liveHeapMb(): number {
  if (!globalThis.gc) throw new Error("Measuring the heap needs node --expose-gc");
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

let editCount = 0;

/** Lints the file with one more statement, never the same twice, and returns the milliseconds it took. */
async function lintEdited(eslint: ESLint, filePath: string): Promise<number> {
  const text = `${fs.readFileSync(filePath, "utf8")}\nexport const edited = ${editCount++};\n`;
  const start = performance.now();
  requireParsed(await eslint.lintText(text, { filePath }));
  return performance.now() - start;
}

async function wholeRun(job: Project & { rules: Rules; stats: boolean }) {
  const eslint = await createESLint(job, job.rules, job.stats);
  const start = performance.now();
  const results = requireParsed(await eslint.lintFiles(["src"]));
  const totalMs = performance.now() - start;
  const ruleMs = results
    .flatMap(({ stats }) => stats?.times.passes ?? [])
    .flatMap(({ rules }) => Object.values(rules ?? {}))
    .reduce((sum, { total }) => sum + total, 0);
  const reports = results.flatMap(({ filePath, messages }) =>
    messages.map(({ ruleId, message }) => ({ file: path.relative(job.folder, filePath), ruleId, message })),
  );
  return { totalMs, ruleMs, reports, peakMb: process.resourceUsage().maxRSS / 1024, heapMb: liveHeapMb() };
}

/** The rule sets take turns in one process, so that the machine's mood affects them alike. */
async function relint(job: Project & { ruleSets: Rules[]; files: string[]; warmUps: number; edits: number }) {
  const linters = await Promise.all(job.ruleSets.map((rules) => createESLint(job, rules)));
  const timesByFile: number[][][] = [];
  for (const file of job.files) {
    const turns = linters.map((eslint) => ({ eslint, times: [] as number[] }));
    for (let edit = 0; edit < job.warmUps + job.edits; edit++) {
      for (const { eslint, times } of edit % 2 === 0 ? turns : turns.toReversed()) {
        times.push(await lintEdited(eslint, path.join(job.folder, file)));
      }
    }
    timesByFile.push(turns.map(({ times }) => times.slice(job.warmUps)));
  }
  return timesByFile;
}

async function heapOverEdits(job: Project & { rules: Rules; file: string; samples: number[] }) {
  const eslint = await createESLint(job, job.rules);
  const heaps: number[] = [];
  for (const sample of job.samples) {
    while (editCount < sample) await lintEdited(eslint, path.join(job.folder, job.file));
    heaps.push(liveHeapMb());
  }
  return heaps;
}

const probes = { wholeRun, relint, heapOverEdits };
export type Probes = typeof probes;

const [name, job = ""] = process.argv.slice(2);
console.log(JSON.stringify(await probes[name as keyof Probes](JSON.parse(job) as never)));
