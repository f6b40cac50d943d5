// Which functions only acquire a lock, and which only release it.
import ts from "../typescript.cjs";
import { withInputs } from "../flow/input-slots.js";
import { nameOfSubject } from "../locks/annotations.js";
import { graphOf } from "../cfg/lower.js";
import { branchTo, canPrecede, comesFirst } from "../cfg/reachability.js";
import type { Locks } from "../locks/index.js";
import type { LockUse } from "../locks/lock-uses.js";
import { closes, isReleaseMember, opens } from "../models/conventions/code.js";
import { homeOf, isBareParameter, isOneOfMany, isVague, type Path, rootsOf } from "../resolve/access-path.js";
import { siteOf } from "../resolve/origins.js";
import { constructionOf } from "../resolve/wiring.js";
import { isAccess, lastName, methodCallOn, namesOf, publicNamesOf } from "../syntax/names.js";
import {
  type Body,
  bodyAround,
  bySourceOrder,
  type Call,
  callAround,
  classAround,
  contains,
  isCall,
  Kind,
  ownCalls,
  parametersOf,
  rootOf,
  some,
  wrapped,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, writesTo } from "../syntax/scopes.js";
import { append, memo, once } from "../syntax/tables.js";
import { loopAround, testsBefore } from "../syntax/uses.js";
import { suspensionsIn } from "./waiting.js";

/** The name of a public method stands in for its callers, which may be out of sight. */
const isNamed = (body: Body, fits: (name: string) => boolean): boolean => publicNamesOf(body).some(fits);

/** Whether it is state that outlives the call which decides if a node runs, such as a count of nested calls. */
export function dependsOnState(node: ts.Node): boolean {
  const isState = (part: ts.Node): boolean => {
    const variable = isReference(part) ? localDeclaration(part) : undefined;
    if (!variable) return part.kind === Kind.ThisKeyword && !methodCallOn(part) && !methodCallOn(part.parent);
    return !contains(rootOf(bodyAround(node)), variable) && writesTo(variable).length > 0;
  };
  return testsBefore(node).some((test) => some(test, isState));
}

/** The constants that a node runs only for: `"start"` in `if (message.kind === "start")`, with what is compared. */
function casesAround(node: ts.Node): { subject: number; constant: string }[] {
  return graphOf(bodyAround(node)).code.flatMap((one) => {
    if (
      one.op !== "test" ||
      one.text === undefined ||
      !("slot" in one.value) ||
      !one.value.slot ||
      branchTo(one, node) !== "yes"
    )
      return [];
    return { subject: one.value.slot.id, constant: one.text };
  });
}

/** Whether two nodes are in different cases of one handler, so that no call runs both. */
export function areCases(a: ts.Node, b: ts.Node): boolean {
  const others = bodyAround(a) === bodyAround(b) && !loopAround(a) ? casesAround(b) : [];
  const fallsThrough = (): boolean =>
    ts.isCaseBlock(ts.findAncestor(a, (at) => contains(at, b)) ?? a) && (canPrecede(a, b) || canPrecede(b, a));
  return (
    others.length > 0 &&
    !fallsThrough() &&
    casesAround(a).some((one) =>
      others.some(({ subject, constant }) => subject === one.subject && constant !== one.constant),
    )
  );
}

/** One function that takes the lock at one time, and gives it back at another. */
export function areAlternatives(acquire: ts.Node, release: ts.Node): boolean {
  const fork = ts.findAncestor(acquire, (at) => contains(at, release));
  return (
    areCases(acquire, release) ||
    (!!fork &&
      ts.isIfStatement(fork) &&
      !contains(fork.expression, acquire) &&
      !loopAround(fork) &&
      [acquire, release].every(dependsOnState))
  );
}

/** `begin(isExclusive)` and `end(isExclusive)`: two functions that take the same arguments, and test the same of them. */
function testSameInput(a: Body, b: Body): boolean {
  const [first, second] = [a, b].map((body) => {
    const tested = withInputs(graphOf(body)).slots.flatMap(({ input, tests }) =>
      input && tests.length > 0 ? input.index : [],
    );
    return tested.length > 0 && suspensionsIn(body).length <= 1
      ? `${parametersOf(body).length} ${tested.join()}`
      : undefined;
  });
  return first !== undefined && first === second;
}

export class Pairs {
  readonly #locks: Locks;

  constructor(locks: Locks) {
    this.#locks = locks;
  }

  readonly #byHome = once(() => {
    const table = new Map<ts.Node | string | undefined, LockUse[]>();
    for (const use of this.#locks.uses.all()) for (const { lock } of use.claims) append(table, this.#keyOf(lock), use);
    return table;
  });

  #keyOf(lock: Path): ts.Node | string | undefined {
    return isBareParameter(lock)
      ? "parameter"
      : (homeOf(lock) ?? (lock.root.kind === "global" ? lock.root.name : undefined));
  }

  /** The operations that may be on this lock. */
  usesOf(lock: Path): LockUse[] {
    const key = this.#keyOf(lock);
    if (key === "parameter") return this.#locks.uses.all();
    const literals = (path: Path): string =>
      path.steps.map((step) => ("key" in step && step.key.root.kind === "literal" ? step.key.root.text : "")).join("");
    const isOther = (use: LockUse): boolean =>
      !!literals(lock) &&
      use.claims.every((claim) => !!literals(claim.lock) && literals(claim.lock) !== literals(lock));
    return (this.#byHome().get(key) ?? []).filter((use) => !isOther(use));
  }

  /** Whether a function, or one that it is a callback in, acquires the lock before this node. */
  acquiresBefore(node: ts.Node, lock: Path): boolean {
    const around = new Set<Body>();
    for (let body = bodyAround(node); !around.has(body); body = body === rootOf(body) ? body : bodyAround(body))
      around.add(body);
    return this.usesOf(lock).some(({ call, operation, claims }) => {
      const isAcquire = operation.does === "acquire" || operation.does === "section";
      return (
        isAcquire &&
        (contains(call, node) || comesFirst(call, node)) &&
        !areAlternatives(call, node) &&
        around.has(bodyAround(call)) &&
        claims.some((claim) => this.#keyOf(claim.lock) === this.#keyOf(lock))
      );
    });
  }

  /** Whether a function that takes a lock as its argument can be given this one. */
  mayBePassed(lock: Path): boolean {
    const { index, identity } = this.#locks;
    const home = homeOf(lock);
    const name = home && nameOfSubject(home);
    if (name === undefined || !constructionOf(lock)) return true;
    const isGiven = (read: ts.Expression): boolean => {
      const call = wrapped(read).parent;
      return isCall(call) && !this.#locks.uses.at(call) && homeOf(identity.of(read)) === home;
    };
    return [...index.withAliases([name])].some((alias) => index.passes(alias).some(isGiven));
  }

  /** The functions that release the lock without having taken it, and do not take it back. */
  closersOf(lock: Path): Body[] {
    const uses = [...this.usesOf(lock), ...(this.mayBePassed(lock) ? (this.#byHome().get("parameter") ?? []) : [])];
    const closers = uses.flatMap(({ call, operation, claims: [claim] }) => {
      if (
        operation.does !== "release" ||
        !claim ||
        claim.traits.guard ||
        operation.lock !== undefined ||
        this.acquiresBefore(call, claim.lock)
      )
        return [];
      const body = bodyAround(call);
      const own = this.usesOf(claim.lock).filter(
        (use) => bodyAround(use.call) === body && /^(acquire|release)$/.test(use.operation.does),
      );
      const later = own.filter((use) => comesFirst(call, use.call)).sort((a, b) => bySourceOrder(a.call, b.call));
      // Only a function that is named or used for closing is believed to let go of the lock, take it and let go again.
      const isSwap = later
        .slice(later.length > 1 && (isNamed(body, closes) || this.#followsOpener(body, claim.lock)) ? -1 : 0)
        .some((use) => use.operation.does === "acquire" && !areAlternatives(use.call, call));
      const isDeclared = ["releases", "requiresLock"] as const;
      return isSwap || isDeclared.some((tag) => this.#locks.annotations.on(body, tag).length > 0) ? [] : body;
    });
    const home = homeOf(lock);
    return [...closers, ...(home ? this.#boundReleases(home) : [])];
  }

  /**
   * Whether a release of its own, which names its lock in another way, can be this lock's: one method takes the locks of a
   * list, and another frees them by key. It can unless the two are seen to be made in different places.
   */
  mayBeReleasedOtherwise(lock: Path): boolean {
    const { uses, pointsTo } = this.#locks;
    const sitesOf = (path: Path): ts.Node[] => pointsTo.ofPath(path).values.flatMap((one) => siteOf(one) ?? []);
    const lastStep = ({ steps }: Path): string | undefined =>
      steps.map((step) => ("name" in step ? step.name : "[]")).at(-1);
    const isPicked = (path: Path): boolean =>
      isVague(path) || isOneOfMany(path) || path.steps.some((step) => "key" in step);
    const isOneOfList =
      isOneOfMany(lock) ||
      rootsOf(lock).some((root) => root.kind === "variable" && writesTo(root.declaration).length > 0);
    const own = once(() => sitesOf(lock));
    return uses.all().some(({ call, operation, claims: [claim] }) => {
      if (operation.does !== "release" || !claim || claim.traits.guard) return false;
      if (this.#keyOf(claim.lock) === this.#keyOf(lock)) return isOneOfList && !this.acquiresBefore(call, claim.lock);
      if (
        isBareParameter(claim.lock) ||
        isBareParameter(lock) ||
        [lock, claim.lock].every((one) => constructionOf(one))
      )
        return false;
      const other = this.acquiresBefore(call, claim.lock) ? undefined : sitesOf(claim.lock);
      if (!other) return false;
      const isTraced = own().length > 0 && other.length > 0;
      return isTraced
        ? own().some((site) => other.includes(site))
        : lastStep(lock) === lastStep(claim.lock) && [lock, claim.lock].every(isPicked);
    });
  }

  /** `lock.release` as a value, which whoever gets it will call. */
  readonly #boundReleases = memo((home: ts.Node): Body[] => {
    const [name] = namesOf(home);
    const mentions = name === undefined ? [] : this.#locks.index.mentionsOf(name);
    return mentions.flatMap((mention) => {
      const object = isAccess(mention.parent) && mention.parent.expression !== mention ? mention.parent : mention;
      const member = object.parent;
      const isValue =
        isAccess(member) &&
        isReleaseMember(lastName(member)) &&
        !(isCall(member.parent) && member.parent.expression === member);
      return isValue &&
        homeOf(this.#locks.identity.of(member.expression)) === home &&
        !this.acquiresBefore(member, this.#locks.identity.of(member.expression))
        ? bodyAround(member)
        : [];
    });
  });

  #callsIn(body: Body, does: "acquire" | "release", lock: Path): Call[] {
    return this.usesOf(lock)
      .filter(({ call, operation }) => operation.does === does && bodyAround(call) === body)
      .map(({ call }) => call);
  }

  /** The function that a call goes to, if it acquires the lock and never releases it. */
  #openerAt(call: Call, lock: Path): Body | undefined {
    const helper = this.#locks.calls.soleTargetOf(call);
    const [takes, frees] = (["acquire", "release"] as const).map((does) => helper && this.#callsIn(helper, does, lock));
    return takes?.length && !frees?.length ? helper : undefined;
  }

  #followsOpener(body: Body, lock: Path): boolean {
    return this.#locks.calls
      .edgesTo(body)
      .some(({ site }) =>
        ownCalls(bodyAround(site)).some((call) => comesFirst(call, site) && this.#openerAt(call, lock)),
      );
  }

  /** Whether a function gets its hold from a helper that only acquires, and is not `other`. */
  #opensFirst(closer: Body, lock: Path, other: Body): boolean {
    const releases = this.#callsIn(closer, "release", lock);
    return ownCalls(closer).some(
      (call) =>
        releases.every((release) => comesFirst(call, release)) &&
        testsBefore(call).length === 0 &&
        (this.#openerAt(call, lock) ?? other) !== other,
    );
  }

  /**
   * A function that drops a releaser, or that nobody calls and locks only for some arguments, `isDoubtful`. It is half of a pair only if the
   * two are plainly made for each other.
   */
  hasCloser(opener: Body, lock: Path, isDoubtful: boolean): boolean {
    return this.closersOf(lock).some((closer) => {
      const calls = ownCalls(closer);
      const isOpening = (call: Call): boolean => this.#locks.calls.targetsOf(call).some((target) => target === opener);
      const isRelease = (call: Call): boolean => this.#locks.uses.at(call)?.operation.does === "release";
      // A function is its own other half only if state decides which half a call is.
      if (closer === opener && !calls.filter(isRelease).some(dependsOnState)) return false;
      // A function that releases, and then has the lock taken again, closes nothing.
      const last = calls.findLast((call) => isOpening(call) || isRelease(call));
      if (last && isOpening(last) && !calls.some((call) => isOpening(call) && call !== last)) return false;
      const callsIt = calls.some(isOpening);
      if (!callsIt && this.#opensFirst(closer, lock, opener)) return false;
      if (!isDoubtful) return true;
      const isMatched = (isNamed(opener, opens) && isNamed(closer, closes)) || testSameInput(opener, closer);
      return (
        isMatched ||
        callsIt ||
        (!!classAround(opener) && classAround(opener) === classAround(closer) && !callAround(opener))
      );
    });
  }
}
