// Programs that grow in one dimension, each with a single bug that only a complete analysis finds.

export interface GrownProgram {
  /** Source text by path. The only package it imports is async-mutex. */
  files: Record<string, string>;
  /** The rule that has to report, and a file that it reports in. */
  bug: { rule: string; file: string };
}

const IMPORT = 'import { Mutex } from "async-mutex";';
const MAIN = "src/main.ts";

const repeat = (count: number, line: (index: number) => string): string[] =>
  Array.from({ length: count }, (_, index) => line(index));

function singleFile(rule: string, lines: string[]): GrownProgram {
  return { files: { [MAIN]: [IMPORT, ...lines, ""].join("\n") }, bug: { rule, file: MAIN } };
}

/** One function whose paths double with every second branch. Only the last branch keeps the lock. */
export function branches(size: number): GrownProgram {
  return singleFile("require-unlock", [
    "const mutex = new Mutex();",
    "export async function choose(flags: boolean[]): Promise<number> {",
    "  let total = 0;",
    "  const release = await mutex.acquire();",
    ...repeat(size - 1, (i) =>
      i % 2 === 0 ? `  if (flags[${i}]) total += ${i};` : `  if (flags[${i}]) { release(); return total; }`,
    ),
    `  if (flags[${size - 1}]) return total;`,
    "  release();",
    "  return total;",
    "}",
  ]);
}

/** A section whose chain of calls ends by taking the same lock. */
export function callChain(size: number): GrownProgram {
  return singleFile("no-double-lock", [
    "const mutex = new Mutex();",
    "export async function enter(): Promise<void> { await mutex.runExclusive(async () => { await step0(); }); }",
    ...repeat(size - 1, (i) => `async function step${i}(): Promise<void> { await step${i + 1}(); }`),
    `async function step${size - 1}(): Promise<void> { await mutex.runExclusive(() => {}); }`,
  ]);
}

/** Each lock is taken before the next, and the last before the first. */
export function lockRing(size: number): GrownProgram {
  const nest = (i: number) =>
    `lock${i}.runExclusive(async () => { await lock${(i + 1) % size}.runExclusive(() => {}); })`;
  return singleFile("consistent-lock-order", [
    ...repeat(size, (i) => `const lock${i} = new Mutex();`),
    ...repeat(size, (i) => `export async function pass${i}(): Promise<void> { await ${nest(i)}; }`),
  ]);
}

/**
 * Files with a lock each, whose calls lead to the first. The last file makes its call under the first one's lock.
 * The imports form a tree, because TypeScript itself overflows the stack on a long chain of them.
 */
export function manyFiles(size: number): GrownProgram {
  const pathOf = (i: number) => `src/part${i}.ts`;
  const part = (i: number) => [
    IMPORT,
    ...(i > 0 ? [`import { step${(i - 1) >> 1} } from "./part${(i - 1) >> 1}.js";`] : []),
    ...(i === size - 1 ? ['import { lock0 } from "./part0.js";'] : []),
    `export const lock${i} = new Mutex();`,
    `export async function step${i}(): Promise<void> {`,
    `  await lock${i}.runExclusive(() => {});`,
    ...(i > 0 ? [`  await step${(i - 1) >> 1}();`] : []),
    "}",
    ...(i === size - 1
      ? [
          `export async function enter(): Promise<void> { await lock0.runExclusive(async () => { await step${i}(); }); }`,
        ]
      : []),
    "",
  ];
  return {
    files: Object.fromEntries(Array.from({ length: size }, (_, i) => [pathOf(i), part(i).join("\n")])),
    bug: { rule: "no-double-lock", file: pathOf(size - 1) },
  };
}

export const GENERATORS = { branches, callChain, lockRing, manyFiles };
