// V8 keeps an object with as many members as the compiler has in a hash table, so each `ts.isBlock` and `Kind.Block`
// is a search. Their values depend on the version that is installed, so they can be read once, but not written in.
import ts from "typescript";

const OWNERS = new Map([
  ["ts", "compiler$"],
  ["Kind", "compiler$.SyntaxKind"],
]);

/** The JavaScript of one module, in which each member of `ts` and of `Kind` is read only when the module loads. */
export function withCompilerConstants(code: string): string {
  const file = ts.createSourceFile("module.js", code, ts.ScriptTarget.Latest, true);
  const constants = new Map<string, string>();
  let [result, copied] = ["", 0];
  const visit = (node: ts.Node): void => {
    const access = ts.isPropertyAccessExpression(node) ? node : undefined;
    const owner = access && ts.isIdentifier(access.expression) ? access.expression.text : "";
    if (!access || !OWNERS.has(owner)) return ts.forEachChild(node, visit);
    const name = `${owner}$${access.name.text}`;
    constants.set(name, `const ${name} = ${OWNERS.get(owner) ?? ""}.${access.name.text};\n`);
    result += code.slice(copied, node.getStart()) + name;
    copied = node.end;
  };
  visit(file);
  if (constants.size === 0) return code;
  return `import compiler$ from "#compiler";\n${[...constants.values()].join("")}${result}${code.slice(copied)}`;
}
