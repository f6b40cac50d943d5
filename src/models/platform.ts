// What the functions of the language, of Node and of browsers do. None of them has a body to read.

export const names = (list: string): ReadonlySet<string> => new Set(list.split(" "));

export const CHAIN_METHODS = names("then catch finally");
export const TIMERS = names(
  "setTimeout setImmediate setInterval queueMicrotask nextTick requestAnimationFrame requestIdleCallback",
);

export const ADDERS = names("push unshift add set enqueue");
export const REMOVERS = names("pop shift splice delete clear dequeue");
export const REORDERERS = names("sort reverse fill copyWithin");
/** Methods that give one element of their collection. */
export const PICKERS = names("get at find findLast shift pop dequeue getOrInsert getOrInsertComputed");
/** Methods that give a collection of the same elements. */
export const VIEWS = names("values entries slice splice filter sort toSorted reverse toReversed");
/** Methods whose callback takes each element as its first argument. */
export const VISITORS = names("forEach map flatMap filter find findIndex findLast findLastIndex some every");
/** Methods that run their callback before they return. */
export const ARRAY_METHODS: ReadonlySet<string> = new Set([
  ...VISITORS,
  ...names("reduce reduceRight sort toSorted from replace replaceAll groupBy"),
]);
/** Those of them whose result holds what the callback returned. */
export const GATHERERS = names("map flatMap from reduce");
export const STRING_METHODS = names(
  "toString toLowerCase toUpperCase trim slice substring replace split join padStart",
);
export const ORDERERS = names("sort toSorted localeCompare min max");

/** They keep a callback, and call it any number of times. */
export const LISTENERS = names("on addListener addEventListener prependListener subscribe");
export const UNLISTENERS = names("off removeListener removeEventListener");
/** They run their callback in a context of their own, and give back its result, as `AsyncLocalStorage` does. */
export const CONTEXT_RUNNERS = names("run with runInAsyncScope startActiveSpan");
/** They give their first argument back, or a function that only calls it. */
export const PASS_THROUGH = names("freeze seal resolve promisify");

/** They throw for some input. So does each `…Sync` function of Node's but `existsSync`. */
export const THROWING_GLOBALS = names(
  "URL RegExp BigInt decodeURI decodeURIComponent structuredClone atob btoa WebSocket Request assert require",
);

/** Decorators by which NestJS, Angular, Inversify, TypeDI and their kin make one instance of a class. */
export const SINGLETON_DECORATORS = names("Injectable injectable Service singleton Singleton Controller Resolver");
