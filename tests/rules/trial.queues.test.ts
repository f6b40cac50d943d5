import { expect, it } from "vitest";
import { checkAlone } from "./example.js";

it("knows a chain whose links are async functions that first wait for the tail", () => {
  checkAlone(`
    export class Q {
      private tail: Promise<unknown> = Promise.resolve();
      flush() {
        const previous = this.tail;
        return (this.tail = (async () => {
          await previous.catch(() => {});
          await work();
        })());
      }
      later() {
        this.tail = (async () => {
          try {
            await this.tail;
          } catch {}
          await work();
        })();
      }
      close() {
        const previous = this.tail;
        const mine = (async () => {
          if (previous) await previous.catch(() => {});
          this.later();
          await this.flush(); // error: no-double-lock
        })();
        this.tail = mine;
      }
    }
  `);
});

it("takes no function for a link that waits for the tail only at times", () => {
  checkAlone(`
    export class Q {
      private tail: Promise<unknown> = Promise.resolve();
      flush(isUrgent: boolean) {
        const previous = this.tail;
        return (this.tail = (async () => {
          if (!isUrgent) await previous.catch(() => {});
          await work();
        })());
      }
      close() {
        this.tail = this.tail.then(async () => {
          await this.flush(true);
        });
      }
    }
  `);
});

it("knows a chain in place for each key of a table", () => {
  checkAlone(`
    export class Q {
      private tails = new Map<string, Promise<unknown>>();
      save(id: string) {
        const last = this.tails.get(id) ?? Promise.resolve();
        const mine = last.then(() => work(id));
        this.tails.set(
          id,
          mine.catch(() => {}),
        );
        return mine;
      }
      move(id: string) {
        const mine = (this.tails.get(id) ?? Promise.resolve())
          .then(
            () => {},
            () => {},
          )
          .then(async () => {
            await this.save("index");
            await this.save(id); // error: no-double-lock
          });
        this.tails.set(id, mine);
        return mine;
      }
    }
  `);
});

it("knows a function that is one link as a whole, and not one that goes on after its link", () => {
  checkAlone(`
    export class Q {
      private tail: Promise<unknown> = Promise.resolve();
      async save() {
        const last = this.tail;
        let open!: () => void;
        this.tail = new Promise<void>((go) => (open = go));
        await last;
        try {
          await work();
        } finally {
          open();
        }
      }
      async move() {
        const last = this.tail;
        const { promise, resolve } = Promise.withResolvers<void>();
        this.tail = last.then(() => promise);
        await last;
        try {
          await this.save(); // error: no-double-lock
        } finally {
          resolve();
        }
      }
      async part() {
        const last = this.tail;
        let open!: () => void;
        this.tail = new Promise<void>((go) => (open = go));
        await last;
        try {
          await work();
        } finally {
          open();
        }
        await this.save();
      }
    }
  `);
});

it("reports a queue's own worker that waits for a push, and not one that only pushes", () => {
  checkAlone(`
    export class Sender {
      private line: { text: string; done: (n: number) => void; fail: (e: unknown) => void }[] = [];
      private isDraining = false;
      send(text: string) {
        return new Promise<number>((done, fail) => {
          this.line.push({ text, done, fail });
          void this.drain();
        });
      }
      private async drain() {
        if (this.isDraining) return;
        this.isDraining = true;
        while (this.line.length > 0) {
          const next = this.line.shift()!;
          try {
            next.done(await this.deliver(next.text));
          } catch (error) {
            next.fail(error);
          }
        }
        this.isDraining = false;
      }
      private async deliver(text: string): Promise<number> {
        void this.send("log");
        this.send("other");
        if (text.length > 9) await this.send("header"); // error: no-double-lock
        return load(text);
      }
    }
  `);
});

it("takes no list for a queue whose items are all started at once", () => {
  checkAlone(`
    export class Sender {
      private line: { text: string; done: (n: number) => void }[] = [];
      send(text: string) {
        return new Promise<number>((done) => {
          this.line.push({ text, done });
          this.drain();
        });
      }
      private drain() {
        while (this.line.length > 0) {
          const { text, done } = this.line.shift()!;
          void this.deliver(text).then(done);
        }
      }
      private async deliver(text: string): Promise<number> {
        if (text.length > 9) await this.send("header");
        return load(text);
      }
    }
  `);
});

it("knows a queue that is made with its worker and its width", () => {
  checkAlone(`
    class Line<T> {
      private items: [T, (v: unknown) => void][] = [];
      private running = 0;
      constructor(
        private readonly worker: (item: T) => Promise<unknown>,
        private readonly width = 1,
      ) {}
      push(item: T) {
        return new Promise((done) => {
          this.items.push([item, done]);
          this.next();
        });
      }
      private next() {
        if (this.running >= this.width || this.items.length === 0) return;
        this.running++;
        const [item, done] = this.items.shift()!;
        void this.worker(item)
          .then(done, done)
          .finally(() => {
            this.running--;
            this.next();
          });
      }
    }
    export const one: Line<string> = new Line(async (path: string) => {
      await one.push(\`\${path}/child\`); // error: no-double-lock
    });
    export const four: Line<string> = new Line(async (path: string) => {
      await four.push(\`\${path}/child\`); // error: no-nested-permit
    }, 4);
    export const loose: Line<string> = new Line(async (path: string) => {
      void loose.push(path);
      await one.push(path);
    });
    export class Crawler {
      private line = new Line((url: string) => this.visit(url)); // error: no-double-lock
      private async visit(url: string): Promise<void> {
        await this.line.push(url);
      }
    }
  `);
});

it("knows a factory's queue whose worker is an option", () => {
  checkAlone(`
    function makeLine<T>({ handle }: { handle: (item: T) => Promise<void> }) {
      const items: { item: T; done: () => void }[] = [];
      let isOn = false;
      async function drain() {
        isOn = true;
        for (let next; (next = items.shift());) {
          await handle(next.item).catch(() => {});
          next.done();
        }
        isOn = false;
      }
      return {
        push: (item: T) =>
          new Promise<void>((done) => {
            items.push({ item, done });
            if (!isOn) void drain();
          }),
      };
    }
    export const line: { push(item: number): Promise<void> } = makeLine({
      handle: async (item: number) => {
        await line.push(item + 1); // error: no-double-lock
      },
    });
  `);
});

it("says that a wait for a job that is given up after a time ends then", () => {
  const said = checkAlone(`
    class Line {
      private jobs: (() => Promise<void>)[] = [];
      private isOn = false;
      add(job: () => Promise<void>) {
        return new Promise<void>((done, fail) => {
          this.jobs.push(() => job().then(done, fail));
          if (!this.isOn) this.next();
        });
      }
      private next() {
        const job = this.jobs.shift();
        this.isOn = !!job;
        if (job)
          void new Promise((go) => {
            void job().then(go);
            setTimeout(go, 10_000);
          }).then(() => this.next());
      }
    }
    const line = new Line();
    export const nested = () => line.add(() => line.add(work)); // error: no-double-lock
  `);
  expect(said).toContain("until the hold expires");
});

it("tries a chain that React keeps in a ref, and leaves a dialog's answer alone", () => {
  checkAlone(
    `
    import { useCallback, useRef } from "react";
    export function useSaver() {
      const tail = useRef(Promise.resolve());
      const enqueue = useCallback((task: () => Promise<void>) => {
        const result = tail.current.then(task);
        tail.current = result.catch(() => {});
        return result;
      }, []);
      return () => enqueue(() => enqueue(work)); // error: no-double-lock
    }
    export function useQuestion() {
      const answer = useRef(undefined);
      const ask = useCallback(() => new Promise((resolve) => { answer.current?.(false); answer.current = resolve; }), []);
      const reply = useCallback((isYes: boolean) => { answer.current?.(isYes); answer.current = undefined; }, []);
      return { twice: async () => (await ask()) && ask(), reply };
    }
  `,
    { illTyped: true },
  );
});
