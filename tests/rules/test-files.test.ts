import { expect, it } from "vitest";
import { isTestFile, settingsIn } from "../../src/models/settings.js";
import { lint } from "../harness/lint.js";
import { verify } from "../harness/verify.js";

const LEAK = `import { Mutex } from "async-mutex";
  export async function hold(mutex: Mutex) { await mutex.acquire(); }`;
const reported = (names: string[], settings?: unknown) =>
  lint(Object.fromEntries(names.map((name) => [name, LEAK])), { settings }).map(({ file }) => file);

it("is quiet in the usual test files and folders", () => {
  const tests = ["a.test.ts", "src/b.spec.tsx", "test/c.ts", "src/__tests__/d.ts", "src/fixtures/e.ts"];
  expect(reported([...tests, "src/contest.ts", "latest/f.ts"])).toEqual(["src/contest.ts", "latest/f.ts"]);
});

it("checks tests too when the list is empty", () => {
  expect(reported(["a.test.ts"], { testFiles: [] })).toEqual(["a.test.ts"]);
});

it("takes the user's globs in place of the default, and lets a later one take files out", () => {
  const settings = { testFiles: ["qa/**", "!qa/server.ts"] };
  expect(reported(["a.test.ts", "qa/b.ts", "qa/server.ts"], settings)).toEqual(["a.test.ts", "qa/server.ts"]);
});

it("does not count the folders above the project", () => {
  const isTest = (file: string) => isTestFile(file, settingsIn(undefined, "/home/test/shop"));
  expect(["/home/test/shop/a.ts", "/home/test/shop/test/a.ts"].map(isTest)).toEqual([false, true]);
});

it.each([["**/*.ts"], [[""]], [[3]]])("names the setting when it is %j", (testFiles) => {
  expect(() => reported(["a.ts"], { testFiles })).toThrow(/testFiles must be a list of globs/);
});

it("does not follow a call into a test double", () => {
  verify({
    "main.ts": `import { Mutex } from "async-mutex";
      export const mutex = new Mutex();
      export interface Mailer { send(): Promise<void> }
      export const notify = (mailer: Mailer) => mutex.runExclusive(() => mailer.send());`,
    "main.test.ts": `import { type Mailer, mutex } from "./main.js";
      export class FakeMailer implements Mailer { send() { return mutex.runExclusive(() => {}); } }`,
  });
});
