/** Turns the text that the rules see into a function that can be run, changing only what it reports. */
import { compileFunction } from "node:vm";
import { transform } from "esbuild";

export interface Signature {
  name: string;
  exported: boolean;
  booleans: number;
  takesCallback: boolean;
}

export type Callable = (...parameters: unknown[]) => unknown;

export interface Instrumented {
  signatures: Signature[];
  /** Evaluates the module with `world` as its imports and declared functions. */
  load: (world: Record<string, unknown>) => Record<string, Callable>;
}

const FUNCTION = /^(export )?(?:async )?function (\w+)\((.*)\) \{$/;

/** `source` has one statement a line, laid out as `print.ts` does. */
export async function instrument(source: string): Promise<Instrumented> {
  const signatures: Signature[] = [];
  const guards = [...source.matchAll(/@guardedBy (\w+) \*\/\nlet (\w+)/g)].map(([, lock = "", state = ""]) => ({
    lock,
    pattern: new RegExp(`\\b${state}\\b`),
  }));
  const lines = source.split("\n").map((text, index) => {
    const header = FUNCTION.exec(text);
    if (header) {
      const [, exported, name = "", parameters = ""] = header;
      const booleans = [...parameters.matchAll(/(\w+): boolean/g)].map(([, parameter]) => parameter);
      const takesCallback = parameters.includes("=>");
      signatures.push({ name, exported: exported !== undefined, booleans: booleans.length, takesCallback });
      return `${text.replace(/^export /, "")} const frame = enter("${name}", [${booleans.join()}]);`;
    }
    if (text.startsWith("import ")) return "";
    if (!text.startsWith(" ")) return text.replace(/^const (\w+) = new (\w+)\(\)/, 'const $1 = new $2("$1")');

    const line = String(index + 1);
    const code = text
      .replace(/\b(more|items)\(\)/g, `$1(frame, ${line})`)
      .replace(/\b((?:release|guard)\d+)(?=[(.])/g, "defined($1)")
      .replace("await section();", "started(section); await section(); returned(section);")
      .replace(/=> \{$/, `=> { const frame = enterCallback("${signatures.at(-1)?.name ?? ""}");`);
    if (/^\s*(\}|case |default:)/.test(text)) return code;
    const touches = guards.filter(({ pattern }) => pattern.test(text)).map(({ lock }) => `touch("${lock}");`);
    return `at(frame, ${line}); ${touches.join(" ")}${code}`;
  });
  // Node 20 has no `using` syntax.
  const { code } = await transform(lines.join("\n"), { loader: "ts", target: "es2022" });
  const body = `"use strict";\n${code}\nreturn { ${signatures.map(({ name }) => name).join()} };`;
  return {
    signatures,
    load: (world) =>
      Reflect.apply(compileFunction(body, Object.keys(world)), undefined, Object.values(world)) as Record<
        string,
        Callable
      >,
  };
}
