import { it } from "vitest";
import { check } from "./example.js";

const HOOKS = `
  declare function useCallback<T>(callback: T, dependencies: unknown[]): T;
  declare function useRef<T>(value: T): { current: T };
  declare function useMemo<T>(make: () => T, dependencies: unknown[]): T;`.replaceAll("\n", " ");

it("follows a function that `useCallback` keeps", () => {
  check(`${HOOKS}
    export function useSaving() {
      const gate = useRef(new Mutex());
      const save = useCallback(() => gate.current.runExclusive(work), []);
      const close = useCallback(() => gate.current.runExclusive(() => save()), []); // error: no-double-lock
      const later = useCallback(async () => { await gate.current.runExclusive(work); await save(); }, []);
      return { close, later };
    }
  `);
});

it("keeps apart the locks that two hooks keep", () => {
  check(`${HOOKS}
    export function useSaving() {
      const first = useRef(new Mutex()), second = useRef(new Mutex());
      const third = useMemo(() => new Mutex(), []);
      const save = useCallback(() => first.current.runExclusive(work), []);
      const send = useCallback(() => third.runExclusive(work), []);
      const close = useCallback(() => second.current.runExclusive(() => save()), []);
      const retry = useCallback(() => third.runExclusive(() => send()), []); // error: no-double-lock
      return { close, retry };
    }
  `);
});

it("follows a wrapper that every subclass implements", () => {
  check(`
    export abstract class Store {
      protected readonly gate = new Mutex();
      protected abstract locked(section: () => Promise<void>): Promise<void>;
      save() { return this.locked(work); }
      close() { return this.locked(() => this.save()); } // error: no-double-lock
    }
    export class Memory extends Store {
      protected locked(section: () => Promise<void>) { return this.gate.runExclusive(section); }
    }
    export class Disk extends Store {
      protected async locked(section: () => Promise<void>) {
        const release = await this.gate.acquire();
        try { await section(); } finally { release(); }
      }
    }
  `);
});

it("asks nothing of a wrapper that only one subclass locks in", () => {
  check(`
    export abstract class Store {
      protected readonly gate = new Mutex();
      protected abstract run(section: () => Promise<void>): Promise<void>;
      close() { return this.run(() => this.gate.runExclusive(work)); }
    }
    export class Plain extends Store {
      protected run(section: () => Promise<void>) { return section(); }
    }
    export class Locked extends Store {
      protected run(section: () => Promise<void>) { return this.gate.runExclusive(section); }
      override close() { return this.run(work); }
    }
  `);
});
