import path from "node:path";
import { describe, expect, it } from "vitest";
import type { Survey, SurveyedLock, SurveyedNesting } from "../../src/summaries/survey-types.js";
import { dot } from "../../src/report/graph/dot.js";
import { html } from "../../src/report/graph/html.js";
import { edgeLabel, lockLabel } from "../../src/report/graph/labels.js";
import { type Box, layOut } from "../../src/report/graph/layout.js";
import { lockGraphOf } from "../../src/report/graph/lock-graph.js";
import { mermaid } from "../../src/report/graph/mermaid.js";
import { AWKWARD_NAMES, CWD, ringOf } from "./samples.js";

const file = path.join(CWD, "src/a.ts");
const lock = (name: string, line: number, guards: string[] = []): SurveyedLock => ({
  id: `${file}#${name}`,
  name,
  file,
  line,
  guards,
});
const nesting = (from: string, to: string, line: number, inCycle = false): SurveyedNesting => ({
  from: `${file}#${from}`,
  to: `${file}#${to}`,
  file,
  line,
  inCycle,
});

const SURVEYS: Survey[] = [
  { locks: [lock("a", 1, ["x"]), lock("b", 2)], nestings: [nesting("a", "b", 10), nesting("a", "b", 11, true)] },
  {
    locks: [lock("c", 3), lock("b", 2), lock("a", 1, ["y", "x"]), lock("alone", 4)],
    nestings: [nesting("b", "a", 20, true), nesting("b", "c", 21), nesting("b", "c", 21)],
  },
];
const GRAPH = lockGraphOf(SURVEYS, CWD);

describe("the lock graph", () => {
  it("has one node for a lock that several files see, with all that it guards", () => {
    expect(GRAPH.locks.map(({ name }) => name)).toEqual(["a", "b", "c", "alone"]);
    expect(GRAPH.locks[0]).toEqual({
      id: "lock1",
      name: "a",
      file: "src/a.ts",
      line: 1,
      guards: ["x", "y"],
      inCycle: true,
    });
  });

  it("has one edge for a pair of locks, with each place once and those in a cycle first", () => {
    expect(GRAPH.edges.map((edge) => [edge.inCycle, ...edgeLabel(edge)])).toEqual([
      [true, "src/a.ts:11", "src/a.ts:10"],
      [true, "src/a.ts:20"],
      [false, "src/a.ts:21"],
    ]);
  });

  it("is the same for any order of files, and holds no absolute path", () => {
    expect(lockGraphOf(SURVEYS.toReversed(), CWD)).toEqual(GRAPH);
    expect(JSON.stringify(GRAPH)).not.toContain("project");
  });

  it("shortens a long list of guarded state", () => {
    const { locks } = lockGraphOf([{ locks: [lock("a", 1, "abcdefghij".split(""))], nestings: [] }], CWD);
    expect(locks.map(lockLabel)).toEqual([["a", "src/a.ts:1", "guards a, b, c, d, e, and 5 more"]]);
  });
});

describe("Mermaid", () => {
  it("draws the cycle, and only the cycle, in red", () => {
    expect(mermaid(GRAPH)).toContain('lock2 ==>|"src/a.ts:20"| lock1\n  lock2 -->|"src/a.ts:21"| lock3\n');
    expect(mermaid(GRAPH)).toContain("class lock1,lock2 cycle\n  linkStyle 0,1 stroke:#cf222e");
  });

  it.each(AWKWARD_NAMES)("writes %s with nothing but letters and entity codes", (name) => {
    const label = /lock1\["(.*?)<br>/.exec(mermaid(ringOf([name])))?.[1] ?? "";
    expect(label).toMatch(/^(?:[\p{L}\p{N} .,/-]|#\d+;)+$/u);
    const shown = label.replace(/#(\d+);/g, (_, code: string) => String.fromCodePoint(Number(code)));
    expect(shown.replaceAll("\u2060", "")).toBe(name);
    expect(shown).not.toMatch(/\$\$|fa:fa-/);
  });
});

describe("DOT", () => {
  it("draws the cycle, and only the cycle, in red", () => {
    expect(dot(GRAPH)).toContain('lock2 -> lock1 [label="src/a.ts:20", color="#cf222e"');
    expect(dot(GRAPH)).toContain('lock2 -> lock3 [label="src/a.ts:21"];');
  });

  it("escapes quotes, backslashes and entities, and keeps a name on its line", () => {
    expect(dot(ringOf(['"\\N&lt;\nx']))).toContain('label="\\"\\\\N&amp;lt;\ufffdx\\n');
  });
});

describe("the HTML page", () => {
  it("has no script and fetches nothing", () => {
    expect(html(GRAPH)).not.toMatch(/<script|<link|src=|https?:|href="[^#]/);
  });

  it("has the same elements whatever the locks are called", () => {
    const tags = (names: string[]) => html(ringOf(names)).match(/<\/?[a-z]\w*/g);
    expect(tags(AWKWARD_NAMES)).toEqual(tags(AWKWARD_NAMES.map((_, index) => `lock${String(index)}`)));
  });

  it("leads from each node and edge to its row", () => {
    const page = html(GRAPH);
    const anchors = Array.from(page.matchAll(/href="#(.*?)"/g), ([, id]) => id);
    expect(anchors.sort()).toEqual(Array.from(page.matchAll(/<tr id="(.*?)"/g), ([, id]) => id).sort());
    expect(anchors).toHaveLength(7);
  });

  it("draws each cluster of locks apart, those with a cycle first", () => {
    const locks = ["a", "b", "c", "d", "e"].map((name, index) => lock(name, index + 1));
    const nestings = [
      nesting("a", "b", 9),
      nesting("c", "b", 9),
      nesting("d", "e", 9, true),
      nesting("e", "d", 9, true),
    ];
    const figures = html(lockGraphOf([{ locks, nestings }], CWD)).match(/<figure>.*?<\/figure>/gs);
    expect(figures?.map((figure) => figure.match(/(?<=>)[a-e](?=<)/g)?.join(""))).toEqual(["de", "abc"]);
  });

  it("lists a cluster that is too large to lay out, and says so", () => {
    const page = html(ringOf(Array.from({ length: 4000 }, (_, index) => `ring${index}`)));
    expect(page).toContain("4,000 locks, joined by 4,000 arrows, are too many to draw");
    expect(page).toContain("<td>ring3999</td>");
  });

  it("says so when there is nothing to draw", () => {
    expect(html(lockGraphOf([], CWD))).toContain("No locks were recognised.");
  });
});

describe("the layout", () => {
  const overlap = (a: Box, b: Box): boolean =>
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

  it("lets no label cover another", () => {
    const { locks, edges } = layOut(GRAPH);
    const boxes = [...locks, ...edges].map(({ box }) => box);
    expect(boxes.filter((a) => boxes.some((b) => a !== b && overlap(a, b)))).toEqual([]);
  });

  it("starts and ends a lock's edge to itself on that lock", () => {
    const { locks, edges } = layOut(ringOf(["Account.mutex"]));
    const sides = locks.flatMap(({ box }) => [box.x + box.width / 2, box.x + box.width / 2]);
    expect(edges.flatMap(({ points }) => [points[0]?.x, points.at(-1)?.x])).toEqual(sides);
  });
});
