// What the source declares, as the compiler sees it. Types leave nothing to look at when the code runs.
import path from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

function isPublic({ name, declarations = [] }: ts.Symbol): boolean {
  const isOurs = (node: ts.Node) => !path.relative(ROOT, node.getSourceFile().fileName).includes("node_modules");
  const isHidden = (node: ts.Declaration) =>
    (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0 ||
    ts.getJSDocTags(node).some((tag) => tag.tagName.text === "internal");
  return !name.startsWith("#") && declarations.some(isOurs) && !declarations.some(isHidden);
}

function literalsOf(type: ts.Type): string[] {
  return (type.isUnion() ? type.types : [type]).flatMap((one) => (one.isStringLiteral() ? one.value : []));
}

export function declarationsIn(files: string[]) {
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext, strict: true };
  const program = ts.createProgram(
    files.map((file) => path.join(ROOT, file)),
    options,
  );
  const checker = program.getTypeChecker();

  function exportsOf(file: string): [name: string, symbol: ts.Symbol][] {
    const source = program.getSourceFile(path.join(ROOT, file));
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${file} is not a module`);
    return checker
      .getExportsOfModule(module)
      .filter(({ name }) => name !== "module.exports")
      .map((one) => [one.name, one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one]);
  }

  const membersOf = (type: ts.Type, prefix: string) =>
    type
      .getProperties()
      .filter(isPublic)
      .map((member) => checker.symbolToString(member))
      // Users cannot name a symbol of ours.
      .filter((name) => !/^\[(?!Symbol\.)/.test(name))
      .map((name) => prefix + name);

  return {
    /** Each export, and its public members. */
    exported: (file: string) =>
      exportsOf(file).flatMap(([name, symbol]) => {
        const isValue = (symbol.flags & ts.SymbolFlags.Value) !== 0;
        return [
          isValue ? name : `type ${name}`,
          ...(isValue ? membersOf(checker.getTypeOfSymbol(symbol), `${name}.`) : []),
          ...(symbol.flags & ts.SymbolFlags.Type ? membersOf(checker.getDeclaredTypeOfSymbol(symbol), `${name}#`) : []),
        ];
      }),

    /** The strings that an exported type, or one property of it, allows. */
    choices(file: string, name: string, property?: string): string[] {
      const symbol = new Map(exportsOf(file)).get(name);
      if (!symbol) throw new Error(`${file} does not export ${name}`);
      const type = checker.getDeclaredTypeOfSymbol(symbol);
      const member = property === undefined ? undefined : type.getProperty(property);
      return literalsOf(member ? checker.getTypeOfSymbol(member) : type);
    },
  };
}
