import type { Setup } from "../harness/lint.js";
import { applyFix, offersIn } from "../harness/offers.js";
import { verify } from "../harness/verify.js";

const OPAQUE = [
  "declare function work(): Promise<void>;",
  "declare function load(): Promise<number>;",
  "declare function ready(): boolean;",
];

/** Verifies a whole file, and gives its text after each of its fixes and suggestions. */
export function versionsOf(text: string, setup?: Setup, file = "main.ts") {
  return offersIn(verify({ [file]: text }, setup)).map(({ id, fix }) => ({ id, text: applyFix(text, fix) }));
}

/** Shows each offer by its id and the code that it gives, without the declarations and the markers. */
function showerWith(declarations: string[]) {
  const prelude = [...declarations, ...OPAQUE].join(" ");
  return (code: string, setup?: Setup) =>
    versionsOf(prelude + code.replaceAll("\n    ", "\n"), setup)
      .map(
        ({ id, text }) =>
          `\n[${id}]${text
            .slice(text.indexOf("\n"))
            .replace(/\s*\/\/ error: .*/g, "")
            .trimEnd()}\n`,
      )
      .join("");
}

/** `mutex` and `other` give releasers, and `lock` is released through itself. */
export const offers = showerWith([
  'import { Mutex, withTimeout } from "async-mutex";',
  'import AwaitLock from "await-lock";',
  'import { Mutex as PlainMutex } from "@livekit/mutex";',
  "const mutex = new Mutex(), other = new Mutex(), lock = new AwaitLock();",
]);

/** Here `mutex` and `other` are the runtime library's. */
export const runtimeOffers = showerWith([
  'import { Guarded, Mutex, RwLock } from "eslint-plugin-lock-discipline/runtime";',
  "const mutex = new Mutex(), other = new Mutex();",
]);
