// Where a name occurs. Most code is asked about a few names, and searching its text for them beats visiting each node.
import ts from "../typescript.cjs";
import { isTypeSyntax, Kind, ofKinds, walk } from "./nodes.js";
import { append, cached, once } from "./tables.js";

/** Past this many names, one table of all names is cheaper. */
const MAX_SEARCHES = 16;

const WORD = /\w/;

const isName = ofKinds<ts.MemberName>(Kind.Identifier, Kind.PrivateIdentifier);

/** The identifier that an offset is in, or before. */
function nameAt(root: ts.Node, offset: number): ts.MemberName | undefined {
  const covering = (child: ts.Node | undefined): ts.Node | undefined =>
    child && child.pos <= offset && offset < child.end ? child : undefined;
  const among = (children: readonly ts.Node[]): ts.Node | undefined => {
    let [low, high] = [0, children.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((children[middle]?.end ?? Infinity) <= offset) low = middle + 1;
      else high = middle;
    }
    return covering(children[low]);
  };
  let node: ts.Node | undefined = root;
  while (node && !isName(node)) node = isTypeSyntax(node) ? undefined : ts.forEachChild(node, covering, among);
  return node;
}

function search(root: ts.Node, text: string, name: string): ts.MemberName[] {
  const found: ts.MemberName[] = [];
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    const isWord =
      (name.startsWith("#") || !WORD.test(text.charAt(at - 1))) && !WORD.test(text.charAt(at + name.length));
    const node = isWord ? nameAt(root, root.pos + at) : undefined;
    if (node?.end === root.pos + at + name.length && node.text === name) found.push(node);
  }
  return found;
}

const finderFor = cached((root: ts.Node): ((name: string) => ts.MemberName[]) => {
  const text = root.getSourceFile().text.slice(root.pos, root.end);
  // A name can be spelt with escapes, which a search would miss.
  const limit = text.includes("\\u") ? 0 : MAX_SEARCHES;
  const searched = new Map<string, ts.MemberName[]>();
  const table = once(() => {
    const all = new Map<string, ts.MemberName[]>();
    walk(root, (node) => (isName(node) ? append(all, node.text, node) : !isTypeSyntax(node)));
    return all;
  });
  return (name) => {
    if (searched.size < limit && !searched.has(name)) searched.set(name, search(root, text, name));
    return searched.get(name) ?? table().get(name) ?? [];
  };
});

/** The identifiers and private names under a node that have this text, outside types, in source order. */
export function mentionsIn(root: ts.Node, name: string | undefined): ts.MemberName[] {
  return name ? finderFor(root)(name) : [];
}
