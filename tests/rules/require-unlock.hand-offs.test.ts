import { expect, it } from "vitest";
import { check, checkProject } from "./example.js";

it("accepts a releaser that is returned", () => {
  check(`
    export async function open() {
      const release = await mutex.acquire();
      return { close: release };
    }
  `);
});

it("reports an exit before the hand-off", () => {
  check(`
    export async function open() {
      const release = await mutex.acquire(); // error: require-unlock
      await work();
      return release;
    }
  `);
});

it("reports the caller that leaks a returned releaser", () => {
  check(`
    function enter() {
      return mutex.acquire();
    }
    export async function save() {
      const leave = await enter(); // error: require-unlock
      await work();
      leave();
    }
  `);
});

it("trusts an owner that it cannot see", () => {
  check(`
    declare function onClose(listener: () => void): void;
    export async function open() {
      const release = await mutex.acquire();
      onClose(release);
    }
  `);
});

it("accepts an owner that releases on every path", () => {
  check(`
    async function finish(done: () => void) {
      try {
        await work();
      } finally {
        done();
      }
    }
    export async function save() {
      const release = await mutex.acquire();
      await finish(release);
    }
  `);
});

it("reports an owner that releases on only one path", () => {
  check(`
    function finish(done: () => void) {
      if (ready()) done();
    }
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      finish(release);
    }
  `);
});

it("reports a then that releases only on success", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      return work().then(() => release());
    }
  `);
});

it("accepts a promise's finally, and a then with both handlers", () => {
  check(`
    export async function save() {
      const release = await mutex.acquire();
      return work().finally(release);
    }
    export async function store() {
      const release = await mutex.acquire();
      return work().then(release, release);
    }
  `);
});

it("reports a timer that releases on only one path", () => {
  const messages = check(`
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      setTimeout(() => {
        if (ready()) release();
      });
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"\`mutex\` is handed to the callback (line 4), and is still held when that ends, so every later caller waits for ever."`,
  );
});

it("reports an error-first callback that returns early", () => {
  check(`
    declare function write(callback: (error: Error | null) => void): void;
    export async function save() {
      const release = await mutex.acquire(); // error: require-unlock
      write((error) => {
        if (error) return;
        release();
      });
    }
  `);
});

it("accepts a listener that releases on one of many events", () => {
  check(`
    export async function watch(target: EventTarget) {
      const release = await mutex.acquire();
      target.addEventListener("message", () => {
        if (ready()) release();
      });
    }
  `);
});

it("accepts a releaser that one method stores and another calls", () => {
  check(`
    export class Session {
      #release?: () => void;
      async open() {
        this.#release = await mutex.acquire();
      }
      close() {
        this.#release?.();
      }
    }
  `);
});

it("reports a stored releaser that nothing takes out", () => {
  const messages = check(`
    export class Session {
      #release?: () => void;
      async open() {
        this.#release = await mutex.acquire(); // error: require-unlock
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"The releaser of \`mutex\` is put in \`this.#release\` (line 5) and never taken out, so every later caller waits for ever."`,
  );
});

it("reports a queue of releasers that is emptied without a release", () => {
  const messages = check(`
    export class Outbox {
      #pending: (() => void)[] = [];
      async send() {
        this.#pending.push(await mutex.acquire()); // error: require-unlock
      }
      acknowledge() {
        this.#pending.shift()?.();
      }
      reset() {
        this.#pending = [];
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"The releaser of \`mutex\` is kept in \`this.#pending\`, which is emptied without a release (line 11), so every later caller waits for ever."`,
  );
});

it("reports a stored releaser that a second holder overwrites", () => {
  const messages = check(`
    const slots = new Semaphore(4);
    export class Pool {
      #release?: () => void;
      async take() {
        const [, release] = await slots.acquire(); // error: require-unlock
        this.#release = release;
      }
      give() {
        this.#release?.();
      }
    }
  `);
  expect(messages).toMatchInlineSnapshot(
    `"The releaser of \`slots\` is kept in \`this.#release\` (line 7), where a second call overwrites it, so one permit is lost for good."`,
  );
});

it("takes two functions that acquire and release as a pair", () => {
  check(`
    async function begin() {
      await lock.acquireAsync();
    }
    function end() {
      lock.release();
    }
    export async function tidy() {
      await begin();
      try {
        await work();
      } finally {
        end();
      }
    }
    export async function leaky() {
      await begin(); // error: require-unlock
      await work();
      end();
    }
  `);
});

it("follows @acquires and @releases to the caller", () => {
  check(`
    /** @acquires lock */
    declare function begin(): Promise<void>;
    /** @releases lock */
    declare function end(): void;
    export async function leaky() {
      await begin(); // error: require-unlock
      if (ready()) end();
    }
  `);
});

it("reports an @acquires function that rejects while it holds", () => {
  check(`
    /** @acquires lock */
    export async function begin() {
      await lock.acquireAsync(); // error: require-unlock
      await work();
    }
  `);
});

it("follows a wrapper through a re-export", () => {
  checkProject({
    "gate.ts": `
      import { Mutex } from "async-mutex";
      const mutex = new Mutex();
      export const enter = () => mutex.acquire();
    `,
    "index.ts": `
      export { enter as open } from "./gate.js";
    `,
    "main.ts": `
      import { open } from "./index.js";
      const close = await open(); // error: require-unlock
      if (Math.random() < 0.5) close();
    `,
  });
});
