// How messages write code and places. The report formats read these back out of the text, so the forms are fixed:
// code in backticks, `line 41` in the same file, `(src/cache.ts:88)` in another, and " → " between calls.
import path from "node:path";
import ts from "../../src/typescript.cjs";
import type { Cause } from "../../src/cfg/graph.js";
import { type Path, textOf } from "../../src/resolve/access-path.js";
import { type Chain, link, nodesOf } from "../../src/summaries/chains.js";
import { calleeOf, isAccess, lastName, namesOf } from "../../src/syntax/names.js";
import { bodyAround, callAround, isBody, isCall, isFn, Kind, rootOf } from "../../src/syntax/nodes.js";
import type { LintedFile } from "./linted-file.js";

const MAX_CODE = 60;
const MAX_STEPS = 5;

export function code(text: string, limit = MAX_CODE): string {
  const line = Array.from(text.replace(/[\s\p{Cc}]+/gu, " ").replaceAll("`", "'"));
  return `\`${line.length > limit ? `${line.slice(0, limit - 1).join("")}…` : line.join("")}\``;
}

export function lockName(lock: Path): string {
  return code(textOf(lock), Infinity);
}

/** A call by the name of what it calls, a function by its name, and other code as it is written. */
export function codeOf(node: ts.Node): string {
  if (ts.isDecorator(node)) return code(node.getText());
  if (isFn(node)) {
    const name = namesOf(node)[0];
    return name === undefined || name.endsWith(")") ? "the callback" : code(`${name}()`);
  }
  if (!isCall(node)) return code(node.getText());
  const callee = calleeOf(node);
  const owner =
    isAccess(callee) && ts.isIdentifier(callee.expression) && /^[A-Z]/.test(callee.expression.text)
      ? `${callee.expression.text}.`
      : "";
  const name = lastName(callee) ?? (callee.kind === Kind.SuperKeyword ? "super" : "(…)");
  return code(`${ts.isNewExpression(node) ? "new " : ""}${owner}${name}()`);
}

/** The part of a node to underline: of a call with a long callback, only what it calls. */
export function spanOf(node: ts.Node): { pos: number; end: number } {
  const pos = node.getStart();
  if (isBody(node) && !ts.isSourceFile(node)) {
    const name = (node as ts.NamedDeclaration).name;
    return name ? spanOf(name) : { pos, end: node.getFirstToken()?.end ?? node.end };
  }
  const lineEnd = node.getText().search(/[\r\n]/);
  if (lineEnd < 0) return { pos, end: node.end };
  return { pos, end: isCall(node) && !isFn(calleeOf(node)) ? node.expression.end : pos + lineEnd };
}

export class Words {
  readonly #file: LintedFile;
  readonly #cwd: string;

  constructor(file: LintedFile, cwd: string) {
    this.#file = file;
    this.#cwd = cwd;
  }

  /** `(line 41)` or `(src/cache.ts:88)`. */
  place(node: ts.Node, pos?: number): string {
    const { file, line } = this.#file.placeOf(node, pos ?? spanOf(node).pos);
    if (node.getSourceFile() === this.#file.source) return `(line ${line})`;
    return `(${path
      .relative(this.#cwd, file)
      .replaceAll(path.sep, "/")
      .replace(/[`\p{Cc}]/gu, "?")}:${line})`;
  }

  /** Code with its place. */
  mention(node: ts.Node): string {
    return `${codeOf(node)} ${this.place(node)}`;
  }

  chain(chain: Chain): string {
    const nodes = nodesOf(chain);
    const steps = (some: ts.Node[]): string[] => some.map((node) => this.mention(node));
    if (nodes.length <= MAX_STEPS) return steps(nodes).join(" → ");
    return [...steps(nodes.slice(0, 2)), `… ${nodes.length - 4} more calls …`, ...steps(nodes.slice(-2))].join(" → ");
  }

  /** A chain that starts with the function it is in, when the first call alone would not say whose it is. */
  chainFromFunction(chain: Chain): string {
    const owner = rootOf(bodyAround(chain.node));
    if (!isFn(owner) || namesOf(owner).length === 0) return this.chain(chain);
    return chain.next ? this.chain(link(owner, chain)) : `${codeOf(owner)} ${this.place(chain.node)}`;
  }

  /** "Writes `x`", or "`helper()` (line 3) writes `x` (line 9)" when calls lead there. */
  action(chain: Chain, verb: string, object: string): string {
    const [last, ...calls] = nodesOf(chain).reverse();
    const lead = calls.reduce<Chain | undefined>((tail, node) => link(node, tail), undefined);
    return lead && last
      ? `${this.chain(lead)} ${verb} ${object} ${this.place(last)}`
      : `${verb.charAt(0).toUpperCase()}${verb.slice(1)} ${object}`;
  }

  /** What happens on the path, as a clause that can follow "when". */
  cause(cause: Cause | undefined, body: ts.Node): string {
    const subject = ts.isSourceFile(body)
      ? "the module"
      : isBody(body) && callAround(body)
        ? "the callback"
        : "the function";
    if (!cause) return `${subject} ends`;
    const { how, node } = cause;
    if (how === "return") return `${subject} returns ${this.place(node)}`;
    if (how === "abandon") return `the generator is abandoned at its \`yield\` ${this.place(node)}`;
    if (how === "break" || how === "continue") return `\`${how}\` skips the release ${this.place(node)}`;
    if (ts.isThrowStatement(node)) return `${subject} throws ${this.place(node)}`;
    return `${ts.isForOfStatement(node) ? "`for await`" : codeOf(node)} ${how}s ${this.place(node)}`;
  }
}
