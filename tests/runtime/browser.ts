// Runs the runtime in Chromium, on a page and in its workers, and exits with 1 if a check fails.
// Usage: [CHROMIUM=path] npm run test:browser
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect, isDeepStrictEqual } from "node:util";
import { chromium } from "playwright-core";
import type { scenarios } from "./browser/page.js";
import { bundle } from "./bundle.js";

const UNISOLATED = "/unisolated";
/** Only so that a lost wake-up fails the script rather than hangs it. */
const PATIENCE_MS = 120_000;

const checks: [behaviour: string, scenario: keyof typeof scenarios, expected: unknown, path?: string][] = [
  ["sets in opposite orders take turns", "order", ["ab in", "ab out", "ba in", "ba out"]],
  ["a timeout and an abort leave the lock free", "givingUp", [undefined, "TimeoutError", false]],
  ["a condition hands a guarded value over", "condition", "filled"],
  ["three workers and the page lose none of a million increments", "count", 1_000_000],
  ["a timed wait gives up on a terminated holder", "deadHolder", "gave up"],
  ["the page's thread is refused a blocking wait", "blocking", "ERR_LOCK_UNSUPPORTED"],
  ["a page that is not isolated is refused a ThreadMutex", "construction", "ERR_LOCK_UNSUPPORTED", UNISOLATED],
  ["a page that is not isolated can use the other locks", "condition", "filled", UNISOLATED],
];

const executablePath = process.env.CHROMIUM ?? "/usr/bin/chromium";
if (!existsSync(executablePath)) {
  console.error(`No browser at ${executablePath}. Run "apt-get install chromium", or set CHROMIUM to its path.`);
  process.exit(2);
}

const scripts = new Map([
  ["/page.js", bundle(`export * from "./tests/runtime/browser/page.ts";`, { platform: "browser" })],
  [
    "/worker.js",
    bundle(`export * from "./tests/runtime/browser/worker.ts";`, { platform: "browser", ignoreAnnotations: true }),
  ],
]);

const server = createServer(({ url = "/" }, response) => {
  if (url !== UNISOLATED) {
    response.setHeader("Cross-Origin-Opener-Policy", "same-origin");
    response.setHeader("Cross-Origin-Embedder-Policy", "require-corp");
  }
  response.setHeader("Content-Type", scripts.has(url) ? "text/javascript" : "text/html");
  response.end(scripts.get(url) ?? "<!doctype html><title>lock-discipline</title>");
});

const browser = await chromium.launch({ executablePath });
try {
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  console.log(`Chromium ${browser.version()}`);
  for (const [behaviour, scenario, expected, path = "/"] of checks) {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${String(port)}${path}`);
    const actual = await Promise.race([
      page.evaluate(`import("/page.js").then(({ scenarios }) => scenarios.${scenario}())`).catch(String),
      sleep(PATIENCE_MS, "no answer", { ref: false }),
    ]);
    await page.close();
    if (isDeepStrictEqual(actual, expected)) {
      console.log(`ok    ${behaviour}`);
    } else {
      console.log(`FAIL  ${behaviour}: expected ${inspect(expected)}, got ${inspect(actual)}`);
      process.exitCode = 1;
    }
  }
} finally {
  await browser.close();
  server.close();
}
