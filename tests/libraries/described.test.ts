import { expect, it } from "vitest";
import { check, checkProject } from "../rules/example.js";

const locks = [
  {
    package: "turnstile",
    types: ["Gate"],
    releaseAgain: "frees",
    methods: {
      pass: {
        does: "acquire",
        gives: "releaser",
        key: 0,
        when: [{ option: "timeout", waits: "bounded", fails: "rejects" }],
      },
      within: { does: "section", key: 0, callback: 1 },
    },
  },
];
const inFile = [
  {
    file: "db/advisory.d.ts",
    types: ["module"],
    external: true,
    methods: { grab: { does: "acquire", key: 0 }, drop: { does: "release", key: 0 } },
  },
];

it("knows nothing of a type that nobody has described", () => {
  check(`
    interface Gate {
      pass(): Promise<() => void>;
    }
    export async function save(gate: Gate) {
      await gate.pass();
    }
  `);
});

it("reads an acquire, a release and a variant from tags", () => {
  check(`
    /** @lockType releaseUnheld=throws */
    interface Gate {
      /**
       * @lockMethod acquire
       * @lockWhen argument=0 waits=bounded fails=rejects
       */
      pass(ms?: number): Promise<void>;
      /** @lockMethod release */
      clear(): void;
    }
    export async function leaky(gate: Gate) {
      await gate.pass(); // error: require-unlock
      await work();
      gate.clear();
    }
    export async function timed(gate: Gate) {
      try {
        await gate.pass(50);
      } finally {
        gate.clear(); // error: no-unmatched-unlock
      }
    }
  `);
});

it("reads the traits reentrant and counting from tags", () => {
  check(`
    /** @lockType reentrant */
    interface Monitor {
      /** @lockMethod section */
      within(task: () => unknown): Promise<void>;
    }
    /** @lockType counting */
    interface Pool {
      /** @lockMethod section */
      within(task: () => unknown): Promise<void>;
    }
    export const again = (monitor: Monitor) => monitor.within(() => monitor.within(work));
    export const pull = (pool: Pool, url: string) => pool.within(() => fetch(url));
  `);
});

it("reads a try-lock whose releaser is a property", () => {
  check(`
    /** @lockType */
    interface Gate {
      /** @lockMethod acquire gives=releaser at=leave sync waits=never fails=empty */
      attempt(): { leave(): void } | undefined;
    }
    export function tidy(gate: Gate) {
      const pass = gate.attempt();
      if (pass) pass.leave();
    }
    export async function leaky(gate: Gate) {
      const pass = gate.attempt(); // error: require-unlock
      if (!pass) return;
      await work();
      pass.leave();
    }
  `);
});

it("reads the tags of a package's declarations", () => {
  checkProject({
    "node_modules/turnstile/index.d.ts": `
      /** @lockType */
      export declare class Gate {
        /**
         * @lockMethod section callback=1
         * @lockWhen option=access equals=read mode=shared
         */
        within(options: { access?: string }, task: () => unknown): Promise<void>;
      }
    `,
    "main.ts": `
      import { Gate } from "turnstile";
      const gate = new Gate();
      /** @guardedBy gate */
      let cash = 0;
      await gate.within({}, () => cash++);
      await gate.within({ access: "read" }, () => cash++); // error: no-unguarded-access
    `,
  });
});

it("reads a package's type from the settings", () => {
  checkProject(
    {
      "node_modules/turnstile/index.d.ts": `
        export declare class Gate {
          pass(key: string, options?: { timeout: number }): Promise<() => void>;
          within(key: string, task: () => unknown): Promise<void>;
        }
      `,
      "main.ts": `
        import type { Gate } from "turnstile";
        export const again = (gate: Gate) => gate.within("a", () => gate.within("a", () => 1)); // error: no-double-lock
        export async function both(gate: Gate) {
          const leave = await gate.pass("a"); // error: require-unlock
          const inner = await gate.pass("b", { timeout: 5 });
          inner();
          leave();
          leave(); // error: no-unmatched-unlock
        }
      `,
    },
    { settings: { locks } },
  );
});

it("leaves alone a type of that name from another package", () => {
  check(
    `
      interface Gate {
        pass(key: string): Promise<() => void>;
      }
      export async function save(gate: Gate) {
        await gate.pass("a");
      }
    `,
    { settings: { locks } },
  );
});

it("reads a file's functions from the settings", () => {
  checkProject(
    {
      "db/advisory.d.ts": `
        export declare function grab(id: number): Promise<void>;
        export declare function drop(id: number): void;
      `,
      "main.ts": `
        import { drop, grab } from "./db/advisory.js";
        export async function save(id: number) {
          await grab(id); // error: require-unlock
          if (id > 0) drop(id);
        }
      `,
    },
    { settings: { locks: inFile } },
  );
});

it("says what is wrong with a describing tag", () => {
  const messages = check(`
    /** @lockType reentrent */ // error: valid-annotations
    export interface Gate {
      /** @lockMethod take */ // error: valid-annotations
      pass(): Promise<void>;
      /** @lockMethod acquire key=first */ // error: valid-annotations
      passKey(key: string): Promise<void>;
      /** @lockMethod acquire @lockWhen fails=rejects */ // error: valid-annotations
      passSoon(ms: number): Promise<void>;
    }
  `);
  expect(messages).toMatchInlineSnapshot(`
    "\`@lockType\` cannot be read: reentrent is unknown, and may be meant as reentrant. It has no effect.
    \`@lockMethod\` cannot be read: does must be one of acquire, release, section, view, wrap, transfer, renew, assert, status, wait, watch, cancel, decorate, build, make, resize, refill, close, nothing. It has no effect.
    \`@lockMethod\` cannot be read: key must be a whole number from 0. It has no effect.
    \`@lockWhen\` cannot be read: option is missing. It has no effect."
  `);
});

it("asks no balance of a signal", () => {
  check(`
    /** @lockType signal */
    interface Bell {
      /** @lockMethod acquire */
      hear(): Promise<void>;
      /** @lockMethod release */
      ring(): void;
    }
    export async function consume(bell: Bell) {
      await bell.hear();
      await work();
    }
    export function produce(bell: Bell) {
      bell.ring();
      bell.ring();
    }
  `);
});

it("reads a view, an assertion and a status", () => {
  check(`
    /** @lockType */
    interface Gate {
      /** @lockMethod view mode=shared */
      readonly looking: Gate;
      /** @lockMethod section */
      within(task: () => unknown): Promise<void>;
      /** @lockMethod assert */
      insist(): void;
      /** @lockMethod status */
      readonly shut: boolean;
      /** @lockMethod release */
      clear(): void;
    }
    declare const gate: Gate;
    /** @guardedBy gate */
    let cash = 0;
    export const peek = () => gate.looking.within(() => cash);
    export const poke = () => gate.looking.within(() => cash++); // error: no-unguarded-access
    export function add() {
      gate.insist();
      cash++;
    }
    export function reset() {
      if (gate.shut) gate.clear();
    }
  `);
});
