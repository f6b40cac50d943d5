// What each argument is to a lock, found by giving two tasks the same value and then different ones:
//
//   run(job, { lane: "a" }) keeps out "a" and not "b"      a key
//   run(job, { immediate: true }) gets in beside anybody   a way past the lock
//   run(job, owner) gets in beside the same owner only     the lock is reentrant
import ts from "../../typescript.cjs";
import { elementAt } from "../../syntax/collections.js";
import { mentionsIn } from "../../syntax/mentions.js";
import { contains, type Fn, some } from "../../syntax/nodes.js";
import { localDeclaration, rootDeclaration } from "../../syntax/scopes.js";
import { decided, type Entrance, fill } from "./exclusion.js";
import { factsOf, stateName } from "./facts.js";
import { List, type Value } from "./interpreter/values.js";
import { Run } from "./run.js";
import { type Arguments, LARGE } from "./samples.js";
import type { Slot } from "./slots.js";

const MAX_CHOICES = 4;
const MAX_OPTIONS = 8;
const MAX_HOPS = 3;

/** With this argument a call does not wait. `is` is missing where any value will do. */
export interface Bypass {
  slot: Slot;
  is?: string | boolean | null;
}

export interface Roles {
  keys: Slot[];
  /** With no key shown, the arguments that may be one, because the entry of a table is waited for. */
  likelyKeys: Slot[];
  /** The key is a list whose elements are only the parts of one name. */
  isKeyJoined: boolean;
  bypasses: Bypass[];
  hasOwner: boolean;
}

const given = (slot: Slot, value: Value): Arguments => new Map([[slot, value]]);

export function labelled(slot: Slot, other = false): Arguments {
  const label = slot.sort === "number" ? LARGE + Number(other) : other ? "other key" : "key";
  return given(slot, slot.choices?.[Number(other)] ?? label);
}

function getsIn({ subject, way, admits }: Entrance, holding: Arguments | undefined, asking: Arguments): boolean {
  const isIn = decided(() => {
    const run = new Run(subject);
    return fill(run, way, admits, holding).length === admits && run.ask(way, asking).state === "inside";
  });
  return !!isIn;
}

function addChoice(entrance: Entrance, slot: Slot, choices: (string | boolean)[], roles: Roles): void {
  const canBeLeftOut = slot.isOptional && entrance.way.given.has(slot);
  const values = [...choices.slice(0, MAX_CHOICES), ...(canBeLeftOut ? [undefined] : [])];
  // Readers get in beside each other too, but not beside the task that came in by this entrance.
  const open = values.filter((value) => getsIn(entrance, given(slot, value), given(slot, value)));
  for (const value of open)
    if (getsIn(entrance, undefined, given(slot, value))) roles.bypasses.push({ slot, is: value ?? null });
  const areLocked = choices.slice(0, 2).every((value) => !open.includes(value));
  if (areLocked && getsIn(entrance, labelled(slot), labelled(slot, true))) roles.keys.push(slot);
}

function addLabel(entrance: Entrance, slot: Slot, roles: Roles): void {
  if (slot.isOptional && getsIn(entrance, labelled(slot), labelled(slot))) {
    if (getsIn(entrance, undefined, labelled(slot))) roles.bypasses.push({ slot });
    else roles.hasOwner = true;
  } else if (!entrance.way.given.has(slot) && getsIn(entrance, labelled(slot), labelled(slot, true))) {
    roles.keys.push(slot);
    roles.isKeyJoined ||=
      slot.sort === "list" && getsIn(entrance, given(slot, new List(["key", "other key"])), labelled(slot));
  }
}

/** Two samples may come to the same key, as in `tails.get(id.split(":")[1])`, though two real arguments do not. */
function picksByArgument(fns: Fn[]): boolean {
  const written = new Set(fns.flatMap((fn) => [...factsOf(fn).writes]));
  return fns.some((fn) => {
    const isGiven = (node: ts.Node, hops = 0): boolean => {
      const source = localDeclaration(node);
      const root = source && contains(fn, source) ? rootDeclaration(source) : undefined;
      const value = root && ts.isVariableDeclaration(root) && hops < MAX_HOPS ? root.initializer : undefined;
      return value ? some(value, (part) => isGiven(part, hops + 1)) : root?.parent === fn;
    };
    return some(fn, (node) => {
      const { collection, key } = elementAt(node) ?? {};
      const name = collection && key && stateName(collection, fn);
      const isLock = !!name && written.has(name) && (written.size === 1 || factsOf(fn).waits.has(name));
      return isLock && some(key, isGiven);
    });
  });
}

export function rolesOf(entrance: Entrance): Roles {
  const { way, subject } = entrance;
  const roles: Roles = { keys: [], likelyKeys: [], isKeyJoined: false, bypasses: [], hasOwner: false };
  const add = (slot: Slot): void =>
    slot.choices ? addChoice(entrance, slot, slot.choices, roles) : addLabel(entrance, slot, roles);
  const free = way.slots.filter(
    (slot) => slot !== way.callback && slot !== way.identity && !["function", "signal", "promise"].includes(slot.sort),
  );
  free.filter(({ option, argument }) => option === undefined && argument !== way.callback?.argument).forEach(add);
  // An object that has a role as a whole may have it by its identity, which its options say nothing about.
  const wholes = [...roles.keys, ...roles.bypasses.map(({ slot }) => slot), way.identity].map((one) => one?.argument);
  const isRead = (option: string): boolean =>
    subject.owner.reach(way.fn).some((fn) => mentionsIn(fn, option).length > 0);
  free
    .filter(({ option, argument }) => option !== undefined && !wholes.includes(argument) && isRead(option))
    .slice(0, MAX_OPTIONS)
    .forEach(add);
  if (roles.keys.length === 0 && picksByArgument(subject.owner.reach(way.fn)))
    roles.likelyKeys = free.filter(({ option, isOptional }) => option === undefined && !isOptional);
  return roles;
}
