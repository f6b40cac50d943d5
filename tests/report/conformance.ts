/**
 * Gives the reports and pictures to other people's readers: the SARIF schema and Microsoft's validator,
 * Graphviz, and Mermaid and the HTML page in Chromium. The readers are installed in a temporary folder.
 *
 *     npx tsx tests/report/conformance.ts
 *
 * Needs Linux, and `chromium` on the PATH or in $CHROMIUM.
 */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import addFormats from "ajv-formats";
import { Ajv2020 } from "ajv/dist/2020.js";
import { type Browser, chromium } from "playwright-core";
import { dot } from "../../src/report/graph/dot.js";
import { html } from "../../src/report/graph/html.js";
import { edgeLabel, lockLabel } from "../../src/report/graph/labels.js";
import { mermaid } from "../../src/report/graph/mermaid.js";
import sarif from "../../src/report/sarif.js";
import { AWKWARD_NAMES, CWD, ORDER_MESSAGE, resultOn, ringOf, suggestion } from "./samples.js";

const READERS = ["@microsoft/sarif-multitool-linux@5.7.0", "@viz-js/viz@3.31.0", "mermaid@11.17.2"];

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "lock-discipline-conformance-"));
const inReaders = (file: string): string => path.join(folder, "node_modules", file);
const requireReader = createRequire(path.join(folder, "package.json"));

const graph = ringOf(AWKWARD_NAMES);
const labelLines = [...graph.locks.flatMap(lockLabel), ...graph.edges.flatMap(edgeLabel)].sort();

function sampleLog(): string {
  const edits = {
    fix: { range: [0, 1] as [number, number], text: "" },
    suggestions: [suggestion("Add {it}.", [2, 2], "x")],
  };
  const results = [
    resultOn("a\nb\nc", "c", { message: ORDER_MESSAGE, ...edits }),
    resultOn("\ufeff'🔒';\r\nx", "x", { severity: 1, message: "`f({0})[1](2)` waits (../[id].ts:3)." }, "my app/#ü.ts"),
    resultOn("x", "x", {}, "../outside.ts"),
    resultOn("(", "(", { ruleId: null, fatal: true, message: "Parsing error: '}' expected." }, "broken.ts"),
    resultOn("", "", { ruleId: null, severity: 1, line: 0, message: "File ignored." }, "ignored.ts"),
  ];
  return sarif(results, { cwd: CWD });
}

function checkSchema(log: string): void {
  const ajv = addFormats.default(new Ajv2020({ strict: false, unicodeRegExp: false }));
  const schema = requireReader("@microsoft/sarif-multitool-linux/sarif-2.1.0.json") as object;
  assert.ok(ajv.validate(schema, JSON.parse(log)), ajv.errorsText());
  assert.ok(!ajv.validate(schema, JSON.parse(log.replace("startLine", "firstLine"))), "The schema accepts anything.");
}

/** The validator knows the rules of the standard that a schema cannot express. */
function validatorErrors(log: string): string[] {
  const validator = inReaders("@microsoft/sarif-multitool-linux/Sarif.Multitool");
  const [input, output] = [path.join(folder, "in.sarif"), path.join(folder, "out.sarif")];
  fs.writeFileSync(input, log);
  fs.rmSync(output, { force: true });
  fs.chmodSync(validator, 0o755);
  execFileSync(validator, ["validate", input, "--output", output, "--level", "Error"], {
    env: { ...process.env, DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: "1" },
  });
  const verdict = JSON.parse(fs.readFileSync(output, "utf8").replace(/^\ufeff/, "")) as {
    runs: { results?: object[] }[];
  };
  return verdict.runs.flatMap(({ results = [] }) => results.map((result) => JSON.stringify(result)));
}

function checkSarif(): void {
  const log = sampleLog();
  checkSchema(log);
  checkSchema(sarif([resultOn("x", "x")], { cwd: CWD }));
  // The validator visits each address in a log, so the one address is taken out. SARIF1011 only notes its absence.
  const offline = log.replace(/ *"\$schema".*\n/, "");
  assert.doesNotMatch(offline, /https?:/);
  assert.deepEqual(
    validatorErrors(offline).filter((error) => !error.includes("SARIF1011")),
    [],
  );
  assert.match(validatorErrors(offline.replace('"ruleIndex": 0', '"ruleIndex": 9')).join(), /SARIF1009/);
}

async function checkDot(browser: Browser): Promise<void> {
  type Viz = { renderString(source: string, options: { format: string }): string };
  const viz = await (requireReader("@viz-js/viz") as { instance(): Promise<Viz> }).instance();
  const page = await browser.newPage({ offline: true });
  await page.setContent(viz.renderString(dot(graph), { format: "svg_inline" }));
  assert.deepEqual((await page.locator("svg text").allTextContents()).sort(), labelLines);
}

async function checkMermaid(browser: Browser): Promise<void> {
  const page = await browser.newPage({ offline: true });
  await page.addScriptTag({ path: inReaders("mermaid/dist/mermaid.min.js") });
  await page.evaluate(
    `mermaid.render("drawn", ${JSON.stringify(mermaid(graph))}).then(({ svg }) => { document.body.innerHTML = svg; })`,
  );
  const labels = await page.locator("span.nodeLabel, span.edgeLabel").allInnerTexts();
  assert.deepEqual(labels.flatMap((label) => label.replaceAll("\u2060", "").split("\n")).sort(), labelLines);
}

async function checkHtml(browser: Browser): Promise<void> {
  const page = await browser.newPage({ offline: true });
  const requests: string[] = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.setContent(html(graph));
  assert.deepEqual((await page.locator("svg text").allTextContents()).sort(), labelLines);
  const overflowing = await page
    .locator("svg text")
    .evaluateAll((texts: SVGTextElement[]) =>
      texts
        .filter((text) => text.getBBox().width > (text.parentElement?.querySelector("rect")?.getBBox().width ?? 0))
        .map((text) => text.textContent),
    );
  assert.deepEqual(overflowing, []);
  assert.deepEqual(requests, []);
}

try {
  fs.writeFileSync(path.join(folder, "package.json"), "{}");
  execFileSync("npm", ["install", "--ignore-scripts", "--no-audit", "--no-fund", ...READERS], { cwd: folder });
  checkSarif();
  console.log("SARIF: the schema and the validator accept it.");
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath });
  try {
    await checkDot(browser);
    await checkMermaid(browser);
    await checkHtml(browser);
    console.log("DOT, Mermaid and HTML: every name is shown as written.");
  } finally {
    await browser.close();
  }
} finally {
  fs.rmSync(folder, { recursive: true, force: true });
}
