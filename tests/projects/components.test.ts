import path from "node:path";
import { Linter } from "eslint";
import parser from "@typescript-eslint/parser";
import svelteParser from "svelte-eslint-parser";
import { describe, expect, it } from "vitest";
import vueParser from "vue-eslint-parser";
import plugin from "../../src/index.js";
import { scriptOf } from "../../src/projects/components.js";
import { findings, LEAK, scratchProject, tsconfig } from "../cli/scratch-project.js";
import { auditOf, linterIn, VAULT } from "./linter.js";

const codeOf = (component: string): string => scriptOf(component).text.replace(/\s+/g, " ").trim();

describe("a component's script", () => {
  it("keeps every offset and line", () => {
    const component = '<template>\r\n<p title="😀" /></template>\r\n<script lang="ts">\r\nrun();\r\n</script>\r\n';
    const { text, language } = scriptOf(component);
    expect([text.length, text.indexOf("run"), text.split("\r\n").length, language]).toEqual([
      component.length,
      component.indexOf("run"),
      6,
      "ts",
    ]);
  });

  it.each([
    ["a `>` in an attribute", '<script setup generic="T extends Box<number>">a()</script>', "a()"],
    ["a script in a comment", "<!-- <script>no()</script> --><script>a()</script>", "a()"],
    ["a script of the page", "<svelte:head><script>no()</script></svelte:head><script>a()</script>", "a()"],
    [
      "nested templates",
      "<template><template #x></template><script>no()</script></template><script>a()</script>",
      "a()",
    ],
    [
      "markup in a string",
      '<script>a("<template><!--")</script><script module>(b)</script>',
      'a("<template><!--") ;(b)',
    ],
    ["data and other languages", '<script type="application/ld+json">{}</script><script lang="coffee">no</script>', ""],
  ])("is found beside %s", (_, component, code) => {
    expect(codeOf(component)).toBe(code);
  });
});

describe("components", () => {
  const script = (code: string, attributes = ' lang="ts"'): string =>
    `<script${attributes}>\n${code}</script>\n<p>Hi</p>\n`;

  it("are checked by the command, with their imports and comments", async () => {
    const root = scratchProject({
      "tsconfig.json": tsconfig({ include: ["**/*.ts", "**/*.vue"] }, { paths: { "@/*": ["./*"] } }),
      "Vault.vue": script(VAULT),
      "audit.ts": auditOf("@/Vault.vue"),
      "Plain.svelte": script(LEAK, ""),
      "Hushed.vue": script(`/* eslint-disable lock-discipline/require-unlock */${LEAK}`),
      "Still.vue": "<template><p /></template>",
    });
    expect(await findings(root)).toEqual(["Plain.svelte:5 require-unlock", "audit.ts:2 no-double-lock"]);
  });

  it.each([
    ["A.vue", vueParser],
    ["A.svelte", svelteParser],
  ])("are checked by ESLint with no typed linting: %s", (file, outer) => {
    const root = scratchProject({ "tsconfig.json": tsconfig(), "vault.ts": VAULT, [file]: script(auditOf("./vault")) });
    expect(linterIn(root, { parser: outer, parserOptions: { parser } })(file)).toEqual(["3 no-double-lock"]);
  });

  it("are checked one script at a time, where the linter cuts them up", () => {
    const [first, second] = [`\n${LEAK}`, `\n${LEAK.slice(LEAK.indexOf("async function")).replace("save", "load")}`];
    const root = scratchProject({
      "tsconfig.json": tsconfig(),
      "B.astro": `---\n${LEAK}---\n<p />`,
      "A.vue": `<script>${first}</script>\n<script setup>${second}</script>`,
    });
    const lint = linterIn(root, {});
    const config = { ...plugin.configs.recommended, files: ["*.vue", "*.astro"] };
    const messageOn = (file: string, text: string) =>
      new Linter({ cwd: root }).verify(text, [config], path.join(root, file))[0]?.message;
    expect(messageOn("A.vue", second)).toContain("(line 13)");
    expect(messageOn("B.astro", LEAK)).toContain("(line 6)");
    expect([lint("A.vue", first), lint("A.vue", second)]).toEqual([["5 require-unlock"], ["3 require-unlock"]]);
  });
});
