// Finds a table of locks that gives two tasks different locks for one key: it never stores the lock that it makes, it
// waits between finding none and storing one, or it drops an entry that may have waiters. Such a table is seldom one
// function that could be tried.
// Misses a drop behind a test that is wrong, unless the lock is home-made and a trial shows it.
import ts from "../typescript.cjs";
import { Mask } from "../cfg/constants.js";
import { accessesOf, type Test, writeBy } from "../flow/accesses.js";
import { alwaysPrecedes, branchTo, canPrecede, suspensionsBetween } from "../cfg/reachability.js";
import { valuesOf } from "../resolve/definitions.js";
import type { Analysis } from "../summaries/analysis.js";
import { suspensionsIn } from "../summaries/waiting.js";
import { indexOfFile } from "../syntax/file-index.js";
import { mentionsIn } from "../syntax/mentions.js";
import { declaredName, isAccess, lastName, methodCallOn, methodName, receiverOf } from "../syntax/names.js";
import {
  argumentsOf,
  bodyAround,
  type Call,
  contains,
  findAll,
  type Fn,
  isAssignment,
  isCall,
  isFn,
  isHiddenMember,
  parametersOf,
  rootOf,
  some,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { isReference, localDeclaration, referencesTo } from "../syntax/scopes.js";
import { firstOf, groupBy } from "../syntax/tables.js";
import { addsToCollection, isChainLink, isNewPromise, testsBefore } from "../syntax/uses.js";
import { isAlone } from "./flag-locks.js";

export interface TableFault {
  kind: "never stored" | "stored late" | "dropped";
  /** The look-up, the wait, or the deletion. */
  at: ts.Node;
  table: ts.Expression;
}

interface Table {
  name: string;
  /** The function that puts new locks into it, and the call or assignment by which it does. */
  filler: ts.Node;
  write: Call | ts.BinaryExpression;
}

const READERS = ["get", "has", "delete", "clear", "size"];

/** The variables of a function that hold the result of a look-up, or something in its place. */
function holdersOf(fn: Fn, isLookUp: (node: ts.Node) => boolean): ts.Node[] {
  const holders: ts.Node[] = [];
  const isEntry = (node: ts.Node): boolean =>
    isLookUp(node) || (isReference(node) && holders.includes(localDeclaration(node) ?? node));
  for (const variable of findAll(fn, ts.isVariableDeclaration)) {
    const value = variable.initializer && unwrap(variable.initializer);
    if (value && (isEntry(value) || (ts.isBinaryExpression(value) && isEntry(unwrap(value.left)))))
      holders.push(variable);
  }
  return holders;
}

/** Whether the value is acquired, is joined as a queue of waiters, or is waited for as the tail of a chain. */
function isWaitedOn({ uses }: Analysis, use: ts.Node, fn: Fn): boolean {
  const call = methodCallOn(use);
  const does = call && uses.at(call)?.operation.does;
  if (does) return does === "acquire" || does === "section";
  if (call && addsToCollection(call)) return !!ts.findAncestor(call, (at) => (at === fn ? "quit" : isNewPromise(at)));
  const { parent } = wrapped(use);
  const isPause = call ? isChainLink(call) : ts.isAwaitExpression(parent) && ts.isExpressionStatement(parent.parent);
  return isPause && parametersOf(fn).some(({ type }) => type && ts.isFunctionTypeNode(type));
}

function neverStored(analysis: Analysis, file: ts.SourceFile): TableFault[] {
  const { calls } = indexOfFile(file);
  const maps = (calls.get("Map") ?? [])
    .filter((made) => argumentsOf(made).length === 0)
    .map((made) => wrapped(made).parent);
  return maps.flatMap((made): TableFault[] => {
    const isKept = ts.isPropertyDeclaration(made) || ts.isVariableDeclaration(made);
    const name = isKept ? declaredName(made) : undefined;
    if (name === undefined) return [];
    // Nearly every table is filled, and that is quicker to see than each of its uses.
    const isFilled = (table: ts.Expression | undefined): boolean =>
      !!table &&
      lastName(table) === name &&
      (ts.isPropertyDeclaration(made) ? contains(made.parent, table) : localDeclaration(table) === made);
    if (calls.get("set")?.map(receiverOf).some(isFilled)) return [];
    const isOnlyRead = (mention: ts.Node): boolean => {
      const whole = wrapped(isReference(mention) ? mention : mention.parent);
      return mention.parent === made || (isAccess(whole.parent) && READERS.includes(lastName(whole.parent) ?? ""));
    };
    const near = ts.isPropertyDeclaration(made) ? mentionsIn(made.parent, name) : referencesTo(made);
    if (!near.every(isOnlyRead)) return [];
    const isPublic = ts.isPropertyDeclaration(made)
      ? !isHiddenMember(made)
      : !!(ts.getCombinedModifierFlags(made as ts.Declaration) & ts.ModifierFlags.Export);
    const faults = near.flatMap((mention): TableFault[] => {
      const table = (isReference(mention) ? mention : mention.parent) as ts.Expression;
      const [at, fn] = [methodCallOn(table), rootOf(bodyAround(mention))];
      if (!at || methodName(at) !== "get" || !isFn(fn)) return [];
      const entries = holdersOf(fn, (node) => node === at).flatMap(referencesTo);
      return entries.some((use) => isWaitedOn(analysis, use, fn)) ? [{ kind: "never stored", at, table }] : [];
    });
    return faults.length > 0 && isPublic && !analysis.index.mentionsOf(name).every(isOnlyRead) ? [] : faults;
  });
}

/** The tables into which a file puts new locks, each with the function that does so. */
function tablesIn({ vocabulary }: Analysis, file: ts.SourceFile): Table[] {
  const made = vocabulary.makersIn(file).filter(ts.isNewExpression);
  return [...groupBy(made, (lock) => rootOf(bodyAround(lock)))].flatMap(([filler, all]) => {
    const locks = new Set<ts.Node>(all);
    const isMade = (value: ts.Expression | undefined): boolean =>
      !!value && (locks.has(value) || (ts.isBinaryExpression(value) && some(value, (part) => locks.has(part))));
    const isLock = (value: ts.Expression | undefined): boolean => {
      const node = value && unwrap(value);
      const variable = node && localDeclaration(node);
      if (node && ts.isBinaryExpression(node)) return isLock(node.right);
      return isMade(node) || (!!variable && valuesOf(variable).some(isMade));
    };
    return findAll(filler, (node) => isCall(node) || isAssignment(node)).flatMap((write) => {
      const isSet = isCall(write) && methodName(write) === "set" && isLock(argumentsOf(write)[1]);
      const isStored = isAssignment(write) && ts.isElementAccessExpression(write.left) && isLock(write.right);
      const name = isSet
        ? lastName(receiverOf(write) ?? write)
        : isStored
          ? lastName(write.left.expression)
          : undefined;
      return name === undefined ? [] : { name, filler, write };
    });
  });
}

/** `if (!locks.has(id)) { await prepare(); locks.set(id, new Mutex()); }`: a second task finds none either. */
function storedLate(analysis: Analysis, { write }: Table): TableFault[] {
  const fn = bodyAround(write);
  const isPlain = isCall(write) || write.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  const stored = isPlain && suspensionsIn(fn).length > 0 ? writeBy(write) : undefined;
  const looks = stored ? accessesOf(fn).tests.filter(({ cells }) => cells.includes(stored.cell)) : [];
  const findsNone = ({ cell, node, instruction, ...found }: Test): boolean => {
    const branch = cell === stored?.cell && alwaysPrecedes(node, write) ? branchTo(instruction, write) : undefined;
    return !!branch && !(found[branch].mask & Mask.truthy);
  };
  const wait = firstOf(looks.filter(findsNone), (test) => {
    const avoiding = looks.filter((one) => one !== test).map(({ node }) => node);
    return suspensionsBetween(test.node, write, { avoiding })[0];
  });
  if (!stored || !wait || isAlone(analysis, write, wait)) return [];
  return [
    {
      kind: "stored late",
      at: wait,
      table: ts.isElementAccessExpression(stored.target) ? stored.target.expression : stored.target,
    },
  ];
}

function dropped(analysis: Analysis, file: ts.SourceFile, tables: readonly Table[]): TableFault[] {
  return tables.flatMap(({ name, filler }) =>
    mentionsIn(file, name).flatMap((mention): TableFault[] => {
      const table = (isReference(mention) ? mention : mention.parent) as ts.Expression;
      const { parent } = wrapped(table);
      const call = methodCallOn(table);
      const at =
        call && methodName(call) === "delete" ? call : ts.isDeleteExpression(parent.parent) ? parent.parent : undefined;
      const fn = at && rootOf(bodyAround(at));
      if (!at || !fn || !isFn(fn)) return [];
      const isOfTable = (node: ts.Node): boolean => {
        const owner = isCall(node) ? receiverOf(node) : isAccess(node) ? node.expression : undefined;
        return !!owner && lastName(owner) === name;
      };
      const isCalled = (parameter: ts.Node): boolean =>
        referencesTo(parameter).some((use) => isCall(use.parent) && use.parent.expression === use);
      const isTaken = findAll(fn, isCall).some(
        (one) => ["acquire", "section"].includes(analysis.uses.at(one)?.operation.does ?? "") && canPrecede(one, at),
      );
      const runsGiven = parametersOf(fn).some((one) => isCalled(one) || (one.type && ts.isFunctionTypeNode(one.type)));
      // A function that deletes the entry along with the thing that it guards is not on every holder's way out.
      const isWayOut = isTaken
        ? fn === filler || runsGiven
        : parametersOf(fn).some(isCalled) && holdersOf(fn, isOfTable).length > 0;
      // A test of anything but the arguments and the entry's presence may be the count of its users.
      const asksMore = (node: ts.Node): boolean => {
        if (isOfTable(node) || (isAccess(node) && lastName(node) === name)) return false;
        const variable = isReference(node) ? localDeclaration(node) : undefined;
        const isCount =
          !!variable &&
          ts.isVariableDeclaration(variable) &&
          !holdersOf(fn, isOfTable).includes(variable) &&
          !valuesOf(variable).every((value) => !value || isOfArguments(value, fn)) &&
          variable !== localDeclaration(table);
        return isAccess(node) || isCall(node) || isCount;
      };
      const isGuarded = testsBefore(at).some((test) => some(test, asksMore));
      return isWayOut && !isGuarded ? [{ kind: "dropped", at, table }] : [];
    }),
  );
}

/** Whether a value is worked out from the function's parameters alone, as a key is. */
function isOfArguments(value: ts.Expression, fn: Fn): boolean {
  const isOther = (node: ts.Node): boolean =>
    isCall(node) ||
    node.kind === ts.SyntaxKind.ThisKeyword ||
    (isReference(node) && localDeclaration(node)?.parent !== fn);
  return !some(value, isOther);
}

export function tableFaultsIn(analysis: Analysis, file: ts.SourceFile): TableFault[] {
  const tables = tablesIn(analysis, file);
  return [
    ...neverStored(analysis, file),
    ...tables.flatMap((table) => storedLate(analysis, table)),
    ...dropped(analysis, file, tables),
  ];
}
