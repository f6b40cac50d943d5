// Finds lock sites by syntax alone, so that what gets mutated owes nothing to the analysis under test.
import ts from "typescript";

// Matched against the callee's text, with its white space, `!` and `?` removed.
const ACQUIRE =
  /\.(lock|lockHeadroom|acquireMutex|acquireConnection|requestOne|requestAll|(get)?(read|write)Lock)$|(lock|mutex|queue|cursors|this)\.#?acquire$|^acquirePoolLock$/i;
const SCOPED =
  /\.(runExclusive|runWithLock|_acquireLock|executeSynchronized|ensureWriteQueue|(read|write)Lock)$|lock\.acquire$|locks(\(\))?\.request$|^withPoolLock$/i;
const RELEASE_METHOD = /^(release|returnLease)$/;
const CALLBACK_NAME = /^(fn|cb|callback|openDatabase|run|setup|doCleanup)$|\.callback$/;

/** `const release = await mutex.lock()`, `await lock.acquire()` and their like. */
export interface ManualSite {
  kind: "manual";
  call: ts.CallExpression;
  /** Absent where the promise is used through `then`. */
  wait?: ts.AwaitExpression;
  releases: ts.CallExpression[];
}

/** `mutex.runExclusive(section)` and its like. */
export interface ScopedSite {
  kind: "scoped";
  call: ts.CallExpression;
  section: ts.Expression;
}

export type Site = ManualSite | ScopedSite;

const compact = (node: ts.Node): string => node.getText().replace(/[\s!?]/g, "");

function callsIn(root: ts.Node): ts.CallExpression[] {
  const calls: ts.CallExpression[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isCallExpression(node)) calls.push(node);
    ts.forEachChild(node, visit);
  };
  visit(root);
  return calls;
}

function releaserNames(name: ts.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text];
  return [...name.elements]
    .filter(ts.isBindingElement)
    .filter((element) => RELEASE_METHOD.test((element.propertyName ?? element.name).getText()))
    .map((element) => element.name.getText());
}

/** The calls in `scope` of one of `owners`, or of its release method. */
function releasesOf(owners: string[], scope: ts.Node): ts.CallExpression[] {
  return callsIn(scope).filter(({ expression: callee }) => {
    const isMethod = ts.isPropertyAccessExpression(callee) && RELEASE_METHOD.test(callee.name.text);
    return owners.includes(compact(isMethod ? callee.expression : callee));
  });
}

function ownersOf(call: ts.CallExpression, wait: ts.AwaitExpression): string[] {
  const user = ts.isConditionalExpression(wait.parent) ? wait.parent.parent : wait.parent;
  if (ts.isVariableDeclaration(user)) return releaserNames(user.name);
  if (ts.isBinaryExpression(user)) return [compact(user.left)];
  if (ts.isParenthesizedExpression(user)) return [compact(user)];
  return ts.isPropertyAccessExpression(call.expression) ? [compact(call.expression.expression)] : [];
}

function manualSite(call: ts.CallExpression): ManualSite | undefined {
  const { parent } = call;
  if (ts.isAwaitExpression(parent)) {
    const scope = ts.findAncestor(call, ts.isFunctionLike) ?? call.getSourceFile();
    return { kind: "manual", call, wait: parent, releases: releasesOf(ownersOf(call, parent), scope) };
  }
  if (!ts.isPropertyAccessExpression(parent) || parent.name.text !== "then") return undefined;
  const callback = ts.isCallExpression(parent.parent) ? parent.parent.arguments[0] : undefined;
  if (!callback || !ts.isArrowFunction(callback)) return undefined;
  const owners = callback.parameters.flatMap(({ name }) => releaserNames(name));
  return { kind: "manual", call, releases: releasesOf(owners, callback) };
}

export function findSites(source: ts.SourceFile): Site[] {
  return callsIn(source).flatMap((call): Site | Site[] => {
    const callee = compact(call.expression);
    const section = call.arguments.find(
      (argument) => ts.isFunctionLike(argument) || CALLBACK_NAME.test(argument.getText()),
    );
    if (section) return SCOPED.test(callee) ? { kind: "scoped", call, section } : [];
    return ACQUIRE.test(callee) ? (manualSite(call) ?? []) : [];
  });
}
