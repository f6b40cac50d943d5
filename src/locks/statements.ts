// Calls of Postgres's advisory lock functions in SQL text, with the call that sends the text and the key that it names.
import ts from "../typescript.cjs";
import { ADVISORY_PREFIXES } from "../models/libraries/advisory-locks.js";
import { methodCallOn } from "../syntax/names.js";
import { argumentsOf, findAll, isCall, unwrap, wrapped } from "../syntax/nodes.js";
import { referencesTo } from "../syntax/scopes.js";
import { cached } from "../syntax/tables.js";
import { propertyOf, variableFor } from "../syntax/uses.js";

type Sql = ts.StringLiteralLike | ts.TemplateExpression;
export type Sender = ts.CallExpression | ts.TaggedTemplateExpression;

export interface SqlCall {
  /** The SQL function's name. */
  name: string;
  sender: Sender;
  /** The connection, pool or transaction that it is sent through, if that is an argument and not the receiver. */
  session: ts.Expression | undefined;
  /** Its arguments, with `${}` for each value. */
  key: string;
  values: (ts.Expression | undefined)[];
  /** The text does nothing else. */
  isAlone: boolean;
}

const HOLE = "${}";
const PLACEHOLDER = /\$\{\}|\$\d+|\?|(?<!:):\w+/g;

const isSql = (node: ts.Node): node is Sql => ts.isStringLiteralLike(node) || ts.isTemplateExpression(node);

function textOf(sql: Sql): string {
  const parts = ts.isTemplateExpression(sql) ? [sql.head, ...sql.templateSpans.map(({ literal }) => literal)] : [sql];
  return parts
    .map(({ text }) => text)
    .join(HOLE)
    .replace(/--.*|\/\*[^]*?\*\//g, "")
    .toLowerCase();
}

/** `sql` tags and `{ text }` objects only wrap the text. So does a constant. */
function sendersOf(start: ts.Node): Pick<SqlCall, "sender" | "session">[] {
  const node = wrapped(start);
  const { parent } = node;
  if (ts.isTaggedTemplateExpression(parent)) {
    if (!ts.isIdentifier(parent.tag)) return [{ sender: parent, session: undefined }];
    const run = methodCallOn(parent);
    return run ? [{ sender: run, session: run.arguments[0] }] : sendersOf(parent);
  }
  if (ts.isPropertyAssignment(parent)) return sendersOf(parent.parent);
  if (ts.isCallExpression(parent)) return parent.arguments[0] === node ? [{ sender: parent, session: undefined }] : [];
  const variable = ts.isIdentifier(start) ? undefined : variableFor(node);
  return variable && ts.isVariableDeclaration(variable) ? referencesTo(variable).flatMap(sendersOf) : [];
}

/** The value of a placeholder, which comes after the `earlier` ones. */
function valueOf(sql: Sql, sender: Sender, mark: string, earlier: string[]): ts.Expression | undefined {
  const ordinal = earlier.filter((one) => one === mark).length;
  if (mark === HOLE) return ts.isTemplateExpression(sql) ? sql.templateSpans[ordinal]?.expression : undefined;
  const [first, second] = isCall(sender) ? argumentsOf(sender) : [];
  const given = second ?? (first && propertyOf(first, "values"));
  const list = given && unwrap(propertyOf(given, "replacements") ?? propertyOf(given, "bind") ?? given);
  if (!list || mark.startsWith(":")) return list && propertyOf(list, mark.slice(1));
  return (ts.isArrayLiteralExpression(list) ? list.elements : [list])[
    mark === "?" ? ordinal : Number(mark.slice(1)) - 1
  ];
}

function closingOf(text: string, open: number): number {
  let depth = 0;
  for (let at = open; at < text.length; at++) {
    depth += text[at] === "(" ? 1 : text[at] === ")" ? -1 : 0;
    if (depth === 0) return at;
  }
  return text.length;
}

function callsIn(sql: Sql): SqlCall[] {
  const text = textOf(sql);
  const found = [...text.matchAll(/\b(pg_\w+)\s*\(/g)].filter(([name]) =>
    ADVISORY_PREFIXES.some((one) => name.startsWith(one)),
  );
  // A text with several is a procedure of its own, whose order is not followed.
  const [match] = found.length === 1 ? found : [];
  if (!match) return [];
  const open = match.index + match[0].length - 1;
  const close = closingOf(text, open);
  const [before, inside] = [text.slice(0, open), text.slice(open + 1, close)];
  const earlier: string[] = before.match(PLACEHOLDER) ?? [];
  const marks: string[] = inside.match(PLACEHOLDER) ?? [];
  const isAlone =
    text.slice(0, match.index).trim() === "select" && /^\s*(as\s+\S+)?\s*;?\s*$/.test(text.slice(close + 1));
  return sendersOf(sql).map(({ sender, session }) => ({
    name: match[1] ?? "",
    sender,
    session,
    key: inside.replace(/::\w+|\s/g, "").replace(PLACEHOLDER, () => HOLE),
    values: marks.map((mark, at) => valueOf(sql, sender, mark, [...earlier, ...marks.slice(0, at)])),
    isAlone,
  }));
}

export const sqlCallsIn = cached((file: ts.SourceFile): SqlCall[] =>
  file.text.includes("_advisory_") || file.text.includes("_ADVISORY_") ? findAll(file, isSql).flatMap(callsIn) : [],
);
