// Finds a task that waits for a lock which it holds itself. Both must be the same object, not just of one class.
import ts from "../typescript.cjs";
import { alwaysPrecedes, canPrecede } from "../cfg/reachability.js";
import { withSingletons } from "../resolve/containers.js";
import { fieldWrites } from "../resolve/definitions.js";
import type { Identity } from "../resolve/identity.js";
import {
  differInKeyType,
  homeOf,
  isModuleLevel,
  isSame,
  isVague,
  opaquePath,
  type Path,
  rootsOf,
  startsWith,
  variablePath,
} from "../resolve/access-path.js";
import { rebase } from "../resolve/rebase.js";
import { constructionOf } from "../resolve/wiring.js";
import type { Analysis } from "../summaries/analysis.js";
import { byChain } from "../summaries/chains.js";
import type { Nesting } from "../summaries/nestings.js";
import { declaredName } from "../syntax/names.js";
import { bodyAround, contains, isAssignment, isStatic, wrapped } from "../syntax/nodes.js";
import { writesTo } from "../syntax/scopes.js";
import { uniqueBy } from "../syntax/tables.js";
import { variableFor } from "../syntax/uses.js";
import { exhaustionOf, joinsRunningTransaction } from "./permits.js";

export interface ReEntry extends Nesting {
  kind: "again" | "upgrade" | "read again" | "excluded" | "only one" | "too many" | "all";
}

const MAX_INSTANCES = 8;

/** The module's variable or the static field that an object is put in. */
function singletonAt(identity: Identity, made: ts.NewExpression): Path | undefined {
  const { parent } = wrapped(made);
  if (ts.isPropertyDeclaration(parent) && isStatic(parent))
    return identity.member(variablePath(parent.parent), { name: declaredName(parent) ?? "", declaration: parent });
  const variable = variableFor(made);
  const place = variable ? variablePath(variable) : isAssignment(parent) ? identity.of(parent.left) : undefined;
  return place && isModuleLevel(place.root) && place.steps.every((step) => "name" in step) ? place : undefined;
}

/** Two paths are also one lock if the program makes an object for which they are: `new Service(lock, new Repo(lock))`. */
function isOneLock(analysis: Analysis, a: Path, b: Path): boolean {
  const { identity, hierarchy } = analysis;
  if (differInKeyType(a, b)) return false;
  if (isSame(a, b) || isSame(withSingletons(analysis, a), withSingletons(analysis, b))) return true;
  const root = [a.root, b.root].find((one) => one.kind === "this");
  const isApart = (lock: Path): boolean => !!constructionOf(lock);
  if (
    !root ||
    !ts.isClassLike(root.owner) ||
    isVague(a) ||
    isVague(b) ||
    (homeOf(a) !== homeOf(b) && isApart(a) && isApart(b))
  )
    return false;
  const { owner } = root;
  const made = hierarchy.constructionsOf(owner);
  return made.slice(0, MAX_INSTANCES).some((call) => {
    const self = (made.length === 1 ? singletonAt(identity, call) : undefined) ?? opaquePath(call);
    const [first, second] = [a, b].map((lock) => rebase(identity, lock, { callee: call, self: () => self, args: [] }));
    return !!first && !!second && first.root.kind !== "this" && isSame(first, second);
  });
}

/** The nestings in which a lock meets itself, or a function that excludes some lock. */
export function selfNestingsIn(analysis: Analysis, file: ts.SourceFile): Nesting[] {
  return analysis.nestings.possibleIn(
    file,
    ({ holder, reached }) => reached.kind === "excludes" || isOneLock(analysis, holder.lock, reached.lock),
  );
}

/** Whether the lock that is waited for is the one that is held, and does not know its holder. */
export function waitsForItself(analysis: Analysis, nesting: Nesting): boolean {
  const { holder, reached } = nesting;
  if (reached.waits === "never" || !isOneLock(analysis, holder.lock, reached.lock)) return false;
  // A variable or field that is given a new value in between names another lock.
  if (holder.traits.reentrant || reached.traits.reentrant || isReassigned(holder, nesting.call)) return false;
  return !joinsRunningTransaction(analysis, nesting) && !followsLeak(analysis, nesting);
}

function kindOf(analysis: Analysis, nesting: Nesting): ReEntry["kind"] | undefined {
  const { holder, reached } = nesting;
  if (reached.kind === "excludes")
    return (isSame(holder.lock, reached.lock) ||
      (startsWith(holder.lock, reached.lock) && reached.lock.steps.length > 0)) &&
      !followsLeak(analysis, nesting)
      ? "excluded"
      : undefined;
  const traits = [holder.traits, reached.traits];
  const isCounting = traits.some(({ counting }) => counting);
  if ((isCounting && exhaustionOf(nesting)?.callers !== 1) || !waitsForItself(analysis, nesting)) return undefined;
  if (reached.traits.permits === Infinity) return "all";
  if (holder.traits.counting && !holder.traits.isAssumed) return "too many";
  if (holder.traits.unit) return "only one";
  if (holder.mode === "exclusive") return "again";
  if (reached.mode === "exclusive") return "upgrade";
  return traits.some(({ sharedReentrant }) => sharedReentrant) ? undefined : "read again";
}

function isOverwritten(target: ts.Node): boolean {
  const { parent } = wrapped(target);
  return isAssignment(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
}

function isReassigned({ lock, site }: Nesting["holder"], call: ts.Node): boolean {
  const writes = rootsOf(lock).flatMap((root) => (root.kind === "variable" ? writesTo(root.declaration) : []));
  const isInSection = site !== call && contains(site, call);
  // A write that a loop brings round to the acquire again is before the next hold, and not within this one.
  const isBetween = (write: ts.Node): boolean =>
    (!isInSection || contains(site, write)) && canPrecede(site, write) && canPrecede(write, call, { avoiding: [site] });
  const [field] = lock.root.kind === "this" ? lock.steps : [];
  const stores = field && "name" in field && field.declaration ? fieldWrites(field.declaration) : [];
  // `this.mutex ??= new Mutex()` leaves the one that is held where it is.
  const replaces = (write: ts.Node): boolean => isBetween(write) && alwaysPrecedes(write, call) && isOverwritten(write);
  return writes.some((write) => isVague(lock) || isBetween(write)) || stores.some(replaces);
}

/** A hold that a callee or an earlier turn of the loop failed to release is a leak, and that is the cause. */
function followsLeak({ flows }: Analysis, { call, holder }: Nesting): boolean {
  // The callback of a wrapper runs before the wrapper can leak.
  if (bodyAround(call) !== bodyAround(holder.site) && contains(holder.site, call)) return false;
  const events = flows.solved(bodyAround(holder.site))?.flow.events ?? [];
  const releases = events.flatMap((event) =>
    event.kind === "release" && event.hold.site === holder.site ? event.node : [],
  );
  return events.some((event) => {
    if (event.kind === "take")
      return (
        event.hold.site === holder.site &&
        isSame(event.hold.lock, holder.lock) &&
        event.hold.status === "leaked" &&
        releases.length === 0
      );
    return (
      event.kind === "carried" &&
      event.hold.site === call &&
      holder.site === call &&
      (!event.again || releases.some((node) => contains(event.loop, node)))
    );
  });
}

export function reEntriesIn(analysis: Analysis, file: ts.SourceFile): ReEntry[] {
  const all = selfNestingsIn(analysis, file).flatMap((nesting): ReEntry[] => {
    const kind = kindOf(analysis, nesting);
    return kind && analysis.nestings.isFeasible(nesting) ? [{ ...nesting, kind }] : [];
  });
  return uniqueBy(
    all.sort((a, b) => byChain(a.reached.chain, b.reached.chain)),
    ({ call }) => call,
  );
}
