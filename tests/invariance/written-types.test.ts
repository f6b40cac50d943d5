// A member that is found through the annotations has to be the one that the type checker would find.
import ts from "typescript";
import { expect, test } from "vitest";
import { Types } from "../../src/resolve/types.js";
import { findAll } from "../../src/syntax/nodes.js";
import { programOf } from "../harness/project.js";

const DECLARATIONS = `
  import { Emitter, type Typed } from "not-installed";
  class Disk { save() {} static open() { return new Disk(); } }
  class Tape { save() {} }
  class Announcer extends (Emitter as new () => Typed<{ saved(): void }>) { announce() {} }
  interface Shelf { take(options: { old: true }): Tape; take(): Disk; take(options?: object): Disk | Tape }
  declare const shelf: Shelf;
`;

/** What the analysis and the checker say of the last access to `save`, `open` or `emit`. */
function answersFor(code: string) {
  const program = programOf({ "main.ts": DECLARATIONS + code });
  const access = program
    .getRootFileNames()
    .flatMap((name) => findAll(program.getSourceFile(name) as ts.Node, ts.isPropertyAccessExpression))
    .findLast(({ name }) => /save|open|emit/.test(name.text));
  if (!access) throw new Error(`No access in ${code}`);
  const types = new Types(program);
  const places = (declarations: readonly ts.Node[] = []) => declarations.map(({ pos }) => pos);
  return {
    isWritten: types.isWritten(access),
    own: places(types.declarationsOf(access)),
    checker: places(types.checker.getSymbolAtLocation(access.name)?.declarations),
  };
}

test.each([
  ["a static member", "Disk.open();"],
  ["the result of a function in a constant", "const make = () => new Disk(); make().save();"],
  ["that result by its type", "const make = () => new Tape(); let one: ReturnType<typeof make>; one!.save();"],
  ["the overload that takes no argument", "shelf.take().save();"],
  ["an entry of a record", "declare const all: Record<string, Tape[]>, key: string; all[key][0].save();"],
  ["a base that is given by a cast", "class Copy extends (Tape as new () => Disk) { run() { super.save(); } }"],
  ["a member of a base that is not installed", "class Loud extends Announcer { run() { this.emit('saved'); } }"],
])("the annotations lead to %s", (_, code) => {
  const { isWritten, own, checker } = answersFor(code);
  expect({ isWritten, own }).toEqual({ isWritten: true, own: checker });
});

test.each([
  ["an overload that an argument picks", "shelf.take({ old: true }).save();"],
  ["a constant with a type of its own", "const make: () => Tape = () => new Disk(); make().save();"],
  ["a static member that is inherited", "class Floppy extends Disk {} Floppy.open();"],
  [
    "a member that a test of `this` shows",
    "class A extends Announcer { run() { if (this instanceof B) this.save(); } } class B extends A { save() {} }",
  ],
])("%s is left to the checker", (_, code) => {
  const { own, checker } = answersFor(code);
  expect(own).toEqual(checker);
  expect(own).toHaveLength(1);
});
