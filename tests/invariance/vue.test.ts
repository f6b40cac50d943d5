import path from "node:path";
import { expect, it } from "vitest";
import { once } from "../../src/syntax/tables.js";
import { lint, type Report } from "../harness/lint.js";
import type { Files } from "../harness/project.js";
import { diskProject, runEslint } from "./disk-project.js";
import { applyFix, findingsOf, fixesOf } from "./findings.js";
import { mapFiles, SAMPLE, SETUP } from "./sample.js";

const TEMPLATE = `<template>\n  <p title="é 😀">{{ 1 }}</p>\n</template>\n\n`;
const STYLE = `\n<style>\np { color: red }\n</style>\n`;

/** A Vue file, with `script` for all of it that is code. */
type Wrap = (script: string) => string;

const FORMS: [name: string, wrap: Wrap][] = [
  ["a script block", (script) => `${TEMPLATE}<script lang="ts">\n${script}</script>\n${STYLE}`],
  ["a script block that comes first", (script) => `<script lang="ts">\n${script}</script>\n${TEMPLATE}`],
  ["a setup block", (script) => `${TEMPLATE}<script setup lang="ts">\n${script}</script>\n${STYLE}`],
  [
    "both blocks",
    (script) => {
      const split = script.search(/^(async function|class) /m);
      const [head, rest] = [script.slice(0, split), script.slice(split)];
      return `<script lang="ts">\n${head}</script>\n${TEMPLATE}<script setup lang="ts">\n${rest}</script>\n`;
    },
  ],
  [
    "a setup block and CRLF",
    (script) => `${TEMPLATE}<script setup lang="ts">\n${script}</script>\n`.replaceAll("\n", "\r\n"),
  ],
];

// A setup block may not export. Its names are the template's to use.
const unexported = (text: string) => text.replace(/^export /gm, "");
const scripts = { account: unexported(SAMPLE["account.ts"]), forward: unexported(SAMPLE["forward.ts"]) };
const library = { "locks.ts": SAMPLE["locks.ts"], "backward.ts": SAMPLE["backward.ts"] };

/** The same text as a TypeScript file: the markup is blanked, so that every line stays where it is. */
function withoutMarkup(vue: string): string {
  return vue.replace(/<template>[^]*?<\/template>|<style>[^]*?<\/style>|<\/?script.*?>/g, (markup) =>
    markup.replace(/[^\r\n]/g, " "),
  );
}

function projectOf(wrap: Wrap, extension: string): Files {
  const wrapped = Object.entries(scripts).map(([name, script]) => [name + extension, wrap(script)] as const);
  return { ...library, ...Object.fromEntries(wrapped) };
}

/** One run of ESLint for all forms, each in a folder of its name. */
const lintAll = once(() => {
  const folders = FORMS.map(([form, wrap]) => mapFiles(projectOf(wrap, ".vue"), String, (name) => `${form}/${name}`));
  return runEslint(diskProject(Object.fromEntries(folders.flatMap((files) => Object.entries(files)))), "**/*.vue");
});

it.each(FORMS)("a Vue file with %s gives the findings and fixes of the same code in TypeScript", (form, wrap) => {
  const [vue, plain] = [projectOf(wrap, ".vue"), mapFiles(projectOf(wrap, ".ts"), withoutMarkup)];
  const found = lintAll()
    .filter(({ file }) => path.dirname(file) === form)
    .map((one) => ({ ...one, file: path.basename(one.file), message: one.message.replaceAll(`${form}/`, "") }));
  const expected = lint(plain, SETUP).filter(({ file }) => !(file in library));

  expect(findingsOf(found).map((finding) => finding.replaceAll(".vue:", ".ts:"))).toEqual(findingsOf(expected));

  const fixed = (reports: Report[], files: Files) =>
    reports.flatMap((report) => fixesOf(report).map((fix) => applyFix(files[report.file] ?? "", fix)));
  expect(fixed(expected, plain)).not.toEqual([]);
  expect(fixed(found, vue).map(withoutMarkup)).toEqual(fixed(expected, plain));
});
