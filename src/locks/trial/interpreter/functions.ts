// Functions and classes as values.
import ts from "../../../typescript.cjs";
import { type Fn, isAsync, isCall, isGenerator, isStatic, Kind, parametersOf } from "../../../syntax/nodes.js";
import { bind, isImported, nameOf } from "./bindings.js";
import type { Machine } from "./machine.js";
import { promiseOf, resolvePromise } from "./promises.js";
import {
  Accessor,
  Callable,
  Cursor,
  type Evaluation,
  type Frame,
  Future,
  type Key,
  List,
  Scope,
  Thing,
  Thrown,
  Undecided,
  Unknown,
  type Value,
} from "./values.js";

function* bindParameters(machine: Machine, fn: Fn, args: Value[], scope: Scope): Evaluation<void> {
  machine.called.add(fn);
  for (const [index, parameter] of parametersOf(fn).entries())
    yield* bind(machine, parameter, parameter.dotDotDotToken ? new List(args.slice(index)) : args[index], scope);
}

function* runBody(machine: Machine, fn: Fn, args: Value[], scope: Scope): Evaluation {
  yield* bindParameters(machine, fn, args, scope);
  if (!fn.body) return new Unknown();
  if (!ts.isBlock(fn.body)) return yield* machine.evaluate(fn.body, scope);
  const jump = yield* machine.execute(fn.body, scope);
  return jump?.kind === "return" ? jump.value : undefined;
}

function runAsync(machine: Machine, body: Evaluation): Future {
  const { loop } = machine;
  const promise = new Future();
  const advance = (resume: () => ReturnType<Evaluation["next"]>): void => {
    let step: ReturnType<Evaluation["next"]>;
    try {
      step = resume();
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      return loop.settle(promise, "rejected", error.value);
    }
    if (step.done) return resolvePromise(machine, promise, step.value);
    const awaited = promiseOf(machine, step.value.value);
    const wait = { node: step.value.node, task: loop.context.task, isSuspended: true };
    machine.waits.push(wait);
    loop.whenSettled(awaited, () => {
      wait.isSuspended = false;
      advance(() => (awaited.state === "fulfilled" ? body.next(awaited.value) : body.throw(new Thrown(awaited.value))));
    });
  };
  advance(() => body.next());
  return promise;
}

function* yieldsOf(body: Evaluation): Generator<Value, void> {
  for (const { value } of body) yield value;
}

export function closureOf(fn: Fn, outer: Scope, home?: Thing): Callable {
  const closure: Callable = new Callable((machine, args, self) => {
    if (fn === machine.setting.worker) return machine.work();
    const isArrow = fn.kind === Kind.ArrowFunction;
    const frame: Frame = isArrow ? { ...outer.frame, node: fn } : { node: fn, self: { value: self }, home, args };
    const scope = new Scope(outer, frame);
    if (fn.kind === Kind.FunctionExpression) scope.cells.set(fn, { value: closure });
    const body = runBody(machine, fn, args, scope);
    if (!isGenerator(fn)) return isAsync(fn) ? runAsync(machine, body) : machine.finish(body);
    if (isAsync(fn)) throw new Undecided("an async generator");
    return new Cursor(yieldsOf(body));
  }, fn);
  if (fn.kind === Kind.FunctionDeclaration || fn.kind === Kind.FunctionExpression) {
    closure.members.set("prototype", new Thing());
    closure.construct = (machine, args, self) => {
      const result = closure.run(machine, args, self);
      return result instanceof Thing ? result : self;
    };
  }
  return closure;
}

export function defineMethod(home: Thing, key: Key, member: Fn, scope: Scope): void {
  const closure = closureOf(member, scope, home.proto);
  if (!ts.isAccessor(member)) return void home.members.set(key, closure);
  const known = home.members.get(key);
  const accessor = known instanceof Accessor ? known : new Accessor();
  accessor[ts.isGetAccessor(member) ? "get" : "set"] = closure;
  home.members.set(key, accessor);
}

function defineField(machine: Machine, field: ts.PropertyDeclaration, self: Value, outer: Scope): void {
  const { initializer, name, modifiers } = field;
  if (!(self instanceof Thing)) return;
  const scope = new Scope(outer, { node: field, self: { value: self } });
  const key = machine.finish(nameOf(machine, name, scope));
  if (!initializer) {
    // A decorator may inject the value.
    if (!self.has(key)) self.members.set(key, modifiers?.some(ts.isDecorator) ? new Unknown() : undefined);
    return;
  }
  const keep = (value: Value): Value => (self.members.set(key, value), value);
  const compute = (): Value => keep(machine.attempt(() => machine.finish(machine.evaluate(initializer, scope))));
  if (!isCall(initializer) || !isImported(initializer)) return void compute();
  // A service has many parts from other files, and its lock needs few of them.
  self.members.set(
    key,
    Object.assign(new Accessor(), { get: new Callable(compute), set: new Callable((_, [value]) => keep(value)) }),
  );
}

function construct(
  machine: Machine,
  node: ts.ClassLikeDeclaration,
  base: Value,
  outer: Scope,
  args: Value[],
  made: Value,
): Value {
  const constructor = node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
  const self = { value: made };
  const callSuper = (given: Value[]): void => {
    if (base) self.value = machine.construct(base, given, made);
    for (const parameter of constructor?.parameters ?? [])
      if (ts.isParameterPropertyDeclaration(parameter, parameter.parent))
        machine.set(self.value, parameter.name.text, scope.find(parameter)?.value);
    for (const member of node.members)
      if (ts.isPropertyDeclaration(member) && !isStatic(member)) defineField(machine, member, self.value, outer);
  };
  const home = base ? (machine.get(base, "prototype") as Thing) : undefined;
  const scope: Scope = new Scope(outer, { node: constructor ?? node, self, home, callSuper, args });
  if (constructor) machine.finish(bindParameters(machine, constructor, args, scope));
  if (!base || !constructor) callSuper(args);
  for (const statement of constructor?.body?.statements ?? []) {
    const run = (): Value => !!machine.finish(machine.execute(statement, scope));
    if ((machine.isLenient ? machine.attempt(run) : run()) === true) break;
  }
  return self.value;
}

export function* classOf(machine: Machine, node: ts.ClassLikeDeclaration, outer: Scope): Evaluation {
  const clause = node.heritageClauses?.find(({ token }) => token === Kind.ExtendsKeyword)?.types[0];
  const base = clause && (yield* machine.evaluate(clause.expression, outer));
  const inherited = base && machine.get(base, "prototype");
  const proto = new Thing(inherited instanceof Thing ? inherited : undefined);
  const type = new Callable(() => {
    throw new Undecided("a class called without `new`");
  });
  const scope = new Scope(outer, outer.frame);
  scope.cells.set(node, { value: type });
  type.proto = base instanceof Thing ? base : undefined;
  type.members.set("prototype", proto).set("name", node.name?.text ?? "");
  proto.members.set("constructor", type);
  type.construct = (_, args, self) => construct(machine, node, base, scope, args, self);
  machine.spend(node.members.length);
  for (const member of node.members) {
    if (!ts.isMethodDeclaration(member) && !ts.isAccessor(member)) continue;
    const [home, key] = [isStatic(member) ? type : proto, yield* nameOf(machine, member.name, scope)];
    defineMethod(home, key, member, scope);
  }
  for (const member of node.members)
    if (ts.isPropertyDeclaration(member) && isStatic(member)) defineField(machine, member, type, scope);
  return type;
}
