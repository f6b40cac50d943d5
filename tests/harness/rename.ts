// The same program with other names and other comments. Lines stay where they are, so findings can be compared.
import ts from "typescript";
import { type Files, FOLDER, programOf } from "./project.js";

const WORDS = ["lockHeld", "sortOrder", "errLogger", "releaseAll", "initOwner", "x", "endTransaction", "onTask"];
const NOISE = "await release() while locked, then sort; Promise.all .then instanceof";
/** A tag names things by text, and a directive is no prose. */
const TAG = /@[a-z]/i;

function isNobodysBusiness(declaration: ts.Declaration): boolean {
  const flags = ts.getCombinedModifierFlags(declaration);
  const file = declaration.getSourceFile();
  if (flags & ts.ModifierFlags.Ambient || file.isDeclarationFile || !file.fileName.startsWith(FOLDER)) return false;
  const name = ts.getNameOfDeclaration(declaration)?.getText() ?? "";
  // React knows hooks and components by their names.
  if (/^(use)?[A-Z]/.test(name) || name === "this") return false;
  if (ts.isClassElement(declaration) || ts.isParameterPropertyDeclaration(declaration, declaration.parent))
    return name.startsWith("#") || (flags & ts.ModifierFlags.Private) !== 0;
  if (ts.isParameter(declaration)) return !!(declaration.parent as ts.FunctionLikeDeclaration).body;
  return (
    ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration) || ts.isFunctionDeclaration(declaration)
  );
}

function withNoise(text: string): string {
  return text.replace(/\{$/gm, `{ /* ${NOISE} */`);
}

/** Gives new names to variables, parameters, functions and private members, except those that a comment's tag may name. */
export function renamed(files: Files, options?: ts.CompilerOptions): Files {
  const program = programOf(files, options);
  const checker = program.getTypeChecker();
  const tagged = Object.values(files).flatMap((text) =>
    (text.match(/\/\*[^]*?\*\/|\/\/.*/g) ?? []).filter((one) => TAG.test(one)),
  );
  const kept = new Set(tagged.flatMap((comment) => comment.match(/[\w$]+/g) ?? []));
  const names = new Map<ts.Node, string>();

  const replacementOf = (node: ts.MemberName): string | undefined => {
    const { parent } = node;
    const isShorthand = ts.isShorthandPropertyAssignment(parent) && parent.name === node;
    const own = isShorthand ? checker.getShorthandAssignmentValueSymbol(parent) : checker.getSymbolAtLocation(node);
    const declarations =
      (own && own.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(own) : own)?.declarations ?? [];
    const [first] = declarations;
    if (!first || !declarations.every(isNobodysBusiness) || kept.has(node.text.replace("#", ""))) return undefined;
    if (ts.getNameOfDeclaration(first)?.getText() !== node.text) return undefined;
    if (!names.has(first))
      names.set(first, `${node.text.startsWith("#") ? "#" : ""}${WORDS[names.size % WORDS.length] ?? ""}${names.size}`);
    const isPattern =
      ts.isBindingElement(parent) &&
      parent.name === node &&
      ts.isObjectBindingPattern(parent.parent) &&
      !parent.propertyName &&
      !parent.dotDotDotToken;
    return `${isShorthand || isPattern ? `${node.text}: ` : ""}${names.get(first) ?? ""}`;
  };

  const rewrite = (name: string, original: string): string => {
    const file = name.endsWith(".json") ? undefined : program.getSourceFile(`${FOLDER}/${name}`);
    if (!file) return original;
    let [text, done] = ["", 0];
    const visit = (node: ts.Node): void => {
      const replacement = ts.isMemberName(node) ? replacementOf(node) : undefined;
      if (replacement) [text, done] = [text + file.text.slice(done, node.getStart()) + replacement, node.end];
      ts.forEachChild(node, visit);
    };
    visit(file);
    return withNoise(text + file.text.slice(done));
  };
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [name, rewrite(name, text)]));
}
