import { append } from "../syntax/tables.js";

/** For each node, a node that stands for its strongly connected component. Kosaraju's method, without recursion. */
export function componentsOf(edges: readonly (readonly [string, string])[]): Map<string, string> {
  const [forward, backward] = [new Map<string, string[]>(), new Map<string, string[]>()];
  for (const [from, to] of edges) {
    append(forward, from, to);
    append(backward, to, from);
  }
  const finished: string[] = [];
  const seen = new Set<string>();
  for (const root of [...forward.keys()]) {
    const stack = seen.has(root) ? [] : [root];
    seen.add(root);
    for (let node = stack.at(-1); node !== undefined; node = stack.at(-1)) {
      const next = forward.get(node)?.pop();
      if (next === undefined) finished.push(...stack.splice(-1));
      else if (!seen.has(next)) stack.push(next);
      if (next !== undefined) seen.add(next);
    }
  }
  const components = new Map<string, string>();
  for (const root of finished.reverse()) {
    const members = components.has(root) ? [] : [root];
    for (const node of members) {
      if (components.has(node)) continue;
      components.set(node, root);
      for (const previous of backward.get(node) ?? []) members.push(previous);
    }
  }
  return components;
}
