// The parts of the platform that a lock may be built on, in plain code. Node never calls `standIns`: its text is parsed
// and interpreted like the linted code, so its files and events exist within one run and nowhere else.
type Listener = (...args: unknown[]) => unknown;
type Options = string | number | { flag?: string; recursive?: boolean; force?: boolean } | undefined;
interface File {
  data: unknown;
  mtimeMs: number;
}

interface Host {
  read(key: unknown): File | undefined;
  write(key: unknown, value: File | undefined): void;
  unknown(): object;
  /** Each operation as `nameSync`, and as `name` with a promise or a callback. */
  fileFunctions(operations: object): object;
  storeOf(storage: object): unknown;
  withStore(storage: object, store: unknown, callback: () => unknown): unknown;
}

/** The modules that `moduleNamed` knows. Any other is unknown, and needs no stand-in to be parsed. */
export const STAND_IN_MODULES: ReadonlySet<string> = new Set([
  ...["fs", "fs-extra", "graceful-fs", "fs/promises", "path", "timers/promises"],
  ...["events", "eventemitter3", "async_hooks", "crypto", "react"],
]);

export type StandIn =
  | "all"
  | "allSettled"
  | "race"
  | "deferred"
  | "sleep"
  | "moduleNamed"
  | `own${"Console" | "Process" | "Navigator"}`
  | "Failure"
  | "Controller"
  | "Signal"
  | "Occurrence"
  | "EventEmitter";

// Nothing in here has the name of a global, since a compiler may rename what shadows one.
export function standIns(host: Host): Record<StandIn, unknown> {
  class Failure {
    name = "Error";
    stack = "";
    constructor(readonly message = "") {}
  }

  const race = (promises: unknown[]): unknown =>
    new Promise((resolve, reject) => {
      for (const one of promises) Promise.resolve(one).then(resolve, reject);
    });

  const all = (promises: unknown[]): unknown =>
    new Promise((resolve, reject) => {
      const results = [...promises];
      let left = results.length;
      if (left === 0) resolve(results);
      results.forEach((one, index) => {
        Promise.resolve(one).then((value) => {
          results[index] = value;
          if (--left === 0) resolve(results);
        }, reject);
      });
    });

  const allSettled = (promises: unknown[]): unknown =>
    all(
      [...promises].map((one) =>
        Promise.resolve(one).then(
          (value) => ({ status: "fulfilled", value }),
          (reason: unknown) => ({ status: "rejected", reason }),
        ),
      ),
    );

  /** A package's maker of deferreds, with `new` or without. */
  function deferred(): object {
    const made: Record<string, unknown> = {};
    made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }));
    return made;
  }

  class EventEmitter {
    #listeners: { type: unknown; listener: Listener; once: boolean }[] = [];
    on(type: unknown, listener: Listener, once = false): this {
      this.#listeners.push({ type, listener, once });
      return this;
    }
    once(type: unknown, listener: Listener): this {
      return this.on(type, listener, true);
    }
    off(type: unknown, listener: Listener): this {
      this.#listeners = this.#listeners.filter((one) => one.type !== type || one.listener !== listener);
      return this;
    }
    emit(type: unknown, ...args: unknown[]): boolean {
      const heard = this.#listeners.filter((one) => one.type === type);
      this.#listeners = this.#listeners.filter((one) => one.type !== type || !one.once);
      for (const one of heard) one.listener(...args);
      return heard.length > 0;
    }
    addListener(type: unknown, listener: Listener): this {
      return this.on(type, listener);
    }
    removeListener(type: unknown, listener: Listener): this {
      return this.off(type, listener);
    }
    setMaxListeners(): this {
      return this;
    }
    addEventListener(type: unknown, listener: Listener, options?: { once?: boolean }): void {
      this.on(type, listener, options?.once);
    }
    removeEventListener(type: unknown, listener: Listener): void {
      this.off(type, listener);
    }
    dispatchEvent(event: { type: string }): void {
      this.emit(event.type, event);
    }
  }

  class Occurrence {
    constructor(readonly type: string) {}
  }

  /** Also a cancellation token, as VS Code and its kin have them. */
  class Signal extends EventEmitter {
    aborted = false;
    isCancellationRequested = false;
    reason: unknown;
    throwIfAborted(): void {
      if (this.aborted) throw this.reason;
    }
    onCancellationRequested(listener: Listener): object {
      this.once("abort", listener);
      return { dispose: () => this.off("abort", listener) };
    }
    static timeout(delay: number): Signal {
      const controller = new Controller();
      setTimeout(() => controller.abort(), delay);
      return controller.signal;
    }
    static any(signals: Signal[]): Signal {
      const controller = new Controller();
      for (const signal of signals) signal.once("abort", () => controller.abort());
      return controller.signal;
    }
  }

  class Controller {
    signal = new Signal();
    abort(reason: unknown = new Failure("aborted")): void {
      if (this.signal.aborted) return;
      Object.assign(this.signal, { aborted: true, isCancellationRequested: true, reason });
      this.signal.emit("abort", new Occurrence("abort"));
    }
  }

  class AsyncLocalStorage {
    getStore(): unknown {
      return host.storeOf(this);
    }
    run(store: unknown, callback: Listener, ...args: unknown[]): unknown {
      return host.withStore(this, store, () => callback(...args));
    }
  }

  const failure = (code: string): never => {
    throw Object.assign(new Failure(code), { code }) as unknown;
  };
  const existing = (path: unknown): File => host.read(path) ?? failure("ENOENT");
  const create = (path: unknown, isExclusive: boolean, data?: unknown): void => {
    if (isExclusive && host.read(path)) failure("EEXIST");
    host.write(path, { data, mtimeMs: Date.now() });
  };
  const constants = { O_RDONLY: 0, O_WRONLY: 1, O_RDWR: 2, O_CREAT: 64, O_EXCL: 128, F_OK: 0 };
  const isExclusive = (options: Options): boolean => {
    const flag = typeof options === "object" ? options.flag : options;
    return typeof flag === "number" ? (flag & constants.O_EXCL) !== 0 : !!flag?.includes("x");
  };
  const remove = (path: unknown, options?: Options): void => {
    if (typeof options !== "object" || !options.force) existing(path);
    host.write(path, undefined);
  };
  const sleep = (delay?: number): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, delay));
  const nothing = (): undefined => undefined;

  const fileOperations = {
    open(path: unknown, flags: Options): object {
      if (flags === undefined || flags === "r") existing(path);
      else create(path, isExclusive(flags));
      const write = (data: unknown): Promise<unknown> => sleep().then(() => create(path, false, data));
      return { path, close: sleep, sync: sleep, write, writeFile: write };
    },
    close: nothing,
    write: (file: { path?: unknown }, data: unknown) => create(file.path, false, data),
    utimes: nothing,
    writeFile: (path: { path?: unknown }, data: unknown, options: Options) =>
      create(typeof path === "object" ? path.path : path, typeof options === "object" && isExclusive(options), data),
    mkdir: (path: unknown, options: Options) =>
      typeof options === "object" && options.recursive ? undefined : create(path, true),
    fsync: nothing,
    link: (_: unknown, path: unknown) => create(path, true),
    symlink: (_: unknown, path: unknown) => create(path, true),
    readFile: (path: unknown) => existing(path).data ?? "",
    access: (path: unknown) => void existing(path),
    stat: (path: unknown) => ({ ...existing(path), mtime: { getTime: () => existing(path).mtimeMs } }),
    unlink: remove,
    rmdir: remove,
    rm: remove,
  };

  const fileSystem = (): object => {
    const files = host.fileFunctions(fileOperations);
    return Object.assign(files, { constants, promises: files, existsSync: (path: unknown) => !!host.read(path) });
  };

  const withUnknown = (members: object): object => Object.assign(Object.create(host.unknown()) as object, members);
  const join = (...parts: unknown[]): string => parts.join("/");

  const ownProcess = withUnknown({ pid: 1, nextTick: queueMicrotask, kill: () => true, on: nothing, once: nothing });
  const ownConsole = { log: nothing, debug: nothing, info: nothing, warn: nothing, error: nothing, trace: nothing };

  /** Web Locks, of which a home-made lock may hold one open. */
  const tails = new Map<unknown, Promise<unknown>>();
  const request = (name: unknown, ...rest: unknown[]): unknown => {
    const callback = rest.pop() as Listener;
    const { ifAvailable, mode } = (rest[0] ?? {}) as { ifAvailable?: boolean; mode?: string };
    if (mode === "shared") return host.unknown();
    if (ifAvailable && tails.has(name)) return sleep().then(() => callback(null));
    const result = (tails.get(name) ?? sleep()).then(() => callback({ name }));
    const tail: Promise<unknown> = result
      .then(nothing, nothing)
      .then(() => tails.get(name) === tail && tails.delete(name));
    tails.set(name, tail);
    host.write(name, undefined);
    return result;
  };
  const ownNavigator = withUnknown({ locks: { request } });

  const moduleNamed = (name: string): unknown => {
    switch (name) {
      case "fs":
      case "fs-extra":
      case "graceful-fs":
      case "fs/promises":
        return fileSystem();
      case "path":
        return withUnknown({ join, resolve: join, dirname: () => "folder" });
      case "timers/promises":
        return withUnknown({ setTimeout: sleep, setImmediate: () => sleep() });
      case "events":
      case "eventemitter3":
        return Object.assign(EventEmitter, {
          EventEmitter,
          once: (emitter: EventEmitter, type: unknown) => new Promise((resolve) => emitter.once(type, resolve)),
        });
      case "async_hooks":
        return withUnknown({ AsyncLocalStorage });
      case "react":
        return withUnknown({ useRef: (current: unknown) => ({ current }) });
      case "crypto":
        return withUnknown({ randomUUID: () => crypto.randomUUID() });
      default:
        return host.unknown();
    }
  };

  // They are looked up by these keys, since the bundler may rename a variable.
  return {
    all,
    allSettled,
    race,
    deferred,
    sleep,
    moduleNamed,
    ownConsole,
    ownProcess,
    ownNavigator,
    Failure,
    Controller,
    Signal,
    Occurrence,
    EventEmitter,
  };
}
