import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseTags } from "../../src/models/tag-syntax.js";
import { lint } from "../harness/lint.js";
import { SETUP } from "./sample.js";

const TAGS = `guardedBy GuardedBy guarded-by gaurdedBy writesGuardedBy requiresLock excludesLock acquires releases
  acquiredAfter acquiredBefore noAwait allowAwait slow lockType lockMethod lockWhen link param`.split(/\s+/);
const WORDS = `mutex this #own count shared exclusive read constructor __proto__ toString acquire section gives=guard
  key=0 key=99999999999999999999 when when=1 __proto__=true option=a é 𠮷 \ud800`.split(/\s+/);
const MARKS = [" ", " ", "\t", "\n", "\r\n", "\u2028", "\0", "?.", ...`.,:=*/@#(){}[]"'\`-`.split("")];

const tag = fc.constantFrom(...TAGS).map((name) => ` @${name} `);
const piece = fc.oneof(
  tag,
  fc.constantFrom(...WORDS),
  fc.constantFrom(...MARKS),
  fc.string({ unit: "binary", maxLength: 3 }),
);
const body = fc.tuple(tag, fc.array(piece, { maxLength: 12 })).map(([first, rest]) => first + rest.join(""));

describe("the annotation parser", () => {
  it("reads any comment, and every tag that it finds points at its own text", () => {
    const delimiters = fc.constantFrom(["/**", "*/"], ["/*", "*/"], ["//", ""], ["/**", ""]);
    const property = fc.property(delimiters, body, fc.nat(1000), ([open, close], text, offset) => {
      const comment = open + text + close;
      const file = " ".repeat(offset) + comment;
      for (const found of parseTags(comment, offset)) {
        expect(file[found.pos]).toBe("@");
        expect(found.end).toBeGreaterThan(found.pos);
        expect(found.end).toBeLessThanOrEqual(file.length);
        if (!("path" in found)) continue;
        expect(file.slice(found.pathSpan.pos, found.pathSpan.end).split(/\??\./)).toEqual(found.path);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 10_000 });
  });

  /** At this length, quadratic work is a hang. */
  const LENGTH = 200_000;
  /** Only so that a hang fails the test rather than the run: the test runner cannot interrupt a loop. */
  const PATIENCE_MS = 60_000;

  it.each([" ", "*", "(", '"', "{@link ", "a", "a.", "a, ", "a ", "a=", "@", " @a", "@a-", "-", "\n", " @slow"])(
    "gets past a long run of %j to the next tag",
    (unit) => {
      const starts = ["/** ", "/** @", "/** @requiresLock ", "/** @requiresLock a ", "/** @lockType ", "/* "];
      const parse = () =>
        starts.map((start) => parseTags(`${start}${unit.repeat(LENGTH / unit.length)}!\n @noAwait */`).at(-1)?.name);
      expect(runInNewContext("parse()", { parse }, { timeout: PATIENCE_MS })).toEqual(starts.map(() => "noAwait"));
    },
  );
});

it("no annotation makes the analysis fail", () => {
  const comments = fc.array(
    body.map((text) => `/**${text.replaceAll("*/", "")} */`),
    { minLength: 4, maxLength: 4 },
  );
  const classes = fc.sample(comments, { seed: 5, numRuns: 150 }).map(
    ([onClass, onLock, onField, onMethod], at) => `${onClass} export class Sample${at} {
      ${onLock} mutex = new Mutex();
      ${onField} count = 0;
      ${onMethod} async add() { await this.mutex.runExclusive(() => this.count++); }
      async use() { await this.add(); }
    }`,
  );
  const reports = lint(`import { Mutex } from "async-mutex";\n${classes.join("\n")}`, SETUP);
  expect(reports.filter(({ rule }) => rule === "valid-annotations").length).toBeGreaterThan(100);
  expect(reports.filter(({ message }) => message.includes("the analysis failed"))).toEqual([]);
});
