// The text of a comment to the lock tags in it. Knows nothing of the code around the comment.
import { nearest } from "./spelling.js";
import type { Mode, Operation, Traits, Variant } from "./lock-type.js";
import { OPERATION_FIELDS, problemIn, problemInVariant, TRAIT_FIELDS } from "./schema.js";

const NAMING_TAGS = [
  ...(["guardedBy", "writesGuardedBy", "requiresLock", "excludesLock"] as const),
  ...(["acquires", "releases", "acquiredAfter", "acquiredBefore"] as const),
];
const BARE_TAGS = ["noAwait", "allowAwait", "slow"] as const;
const TAG_NAMES = [...NAMING_TAGS, ...BARE_TAGS, ...(["lockType", "lockMethod", "lockWhen"] as const)];

export type NamingTagName = (typeof NAMING_TAGS)[number];
export type TagName = (typeof TAG_NAMES)[number];

/** Offsets into the text that was parsed. */
export interface Span {
  pos: number;
  end: number;
}

export interface NamingTag extends Span {
  name: NamingTagName;
  path: string[];
  pathSpan: Span;
  mode: Mode | undefined;
}

export type Tag =
  | NamingTag
  | (Span & { name: (typeof BARE_TAGS)[number] })
  | (Span & { name: "lockType"; traits: Traits })
  | (Span & { name: "lockMethod"; operation: Operation })
  | (Span & { name: "lockWhen"; variant: Variant })
  | (Span & { name: "malformed"; written: string; problem: string });

/** Matches the start of every tag, and of its likely misspellings. */
export const TAG_START =
  /@(?:g[ua]{1,2}rd|writes?[-_]?g|requires?[-_]?l|excludes?[-_]?l|ac?quire|releases|no[-_]?await|allow[-_]?await|slow|lock[-_]?[tmw])/gi;

const WORD = /(?<=^|[\s*/])@([a-z][\w-]*)(?![\w/-])/gi;
const NAME = String.raw`#?[\p{ID_Start}$_][\p{ID_Continue}$]*`;
const PATH = new RegExp(String.raw`^${NAME}(?:\??\.${NAME})*`, "u");
const CLOSERS: Record<string, string> = { "(": ")", "{": "}", '"': '"', "'": "'", "`": "`" };
const MODES: Record<string, Mode> = { shared: "shared", exclusive: "exclusive" };

/** Reads `mutex`, `("mutex")`, `{a, b}` and `rw shared`. Gives the problem as a string. */
function parseLocks(name: NamingTagName, text: string, span: Span, offset: number): NamingTag[] | string {
  const tags: NamingTag[] = [];
  const open: string[] = [];
  let at = 0;
  const skip = (pattern: RegExp): string => {
    const skipped = pattern.exec(text.slice(at, at + 200))?.[0] ?? "";
    at += skipped.length;
    return skipped;
  };
  const close = (): void => {
    for (skip(/^\s*/); open.length > 0 && text[at] === open.at(-1); skip(/^\s*/)) at += open.pop()?.length ?? 0;
  };
  skip(/^:/);
  for (let more = true; more;) {
    for (skip(/^\s*/); CLOSERS[text.charAt(at)]; skip(/^\s*(@link(code)?\s+)?/))
      open.push(CLOSERS[text.charAt(at++)] ?? "");
    const pos = offset + at;
    const path = skip(PATH);
    if (path === "") return text.trim() === "" ? "it names no lock" : "a lock is named by a path, such as this.mutex";
    if (/^([[(]|\.\S)/.test(text.slice(at, at + 2))) return "a path has only names and dots";
    close();
    const word = /^,?\s*["']?([a-z]+)["']?\s*[)}]?\s*(.?)/i.exec(text.slice(at, at + 200));
    const mode = word?.[1] && Object.hasOwn(MODES, word[1]) ? MODES[word[1]] : undefined;
    const takesMode = name === "requiresLock" || name === "acquires" || name === "releases";
    if (mode && takesMode) skip(/^,?\s*["']?[a-z]+["']?/);
    else if (
      takesMode &&
      word?.[1] &&
      word[2] === "" &&
      nearest(word[1], ["read", "write", ...Object.keys(MODES)], 2)
    ) {
      return `its mode is shared or exclusive, not ${word[1]}`;
    }
    close();
    const pathSpan = { pos, end: pos + path.length };
    tags.push({ ...span, name, path: path.split(/\??\./), pathSpan, mode: takesMode ? mode : undefined });
    // After a comma comes either another lock or a sentence.
    more = /^,\s*\S+\s*(,|$)/.test(text.slice(at, at + 200)) && skip(/^,/) !== "";
  }
  return open.length === 0 ? tags : `its closing ${open.at(-1)} is missing`;
}

function parseFields(words: string[]): Record<string, unknown> {
  return Object.fromEntries(
    words.map((word) => {
      const [key = "", value = "true"] = word.split("=");
      return [key, value === "true" ? true : value === "false" ? false : /^\d+$/.test(value) ? Number(value) : value];
    }),
  );
}

function parseTag(name: TagName, text: string, span: Span, offset: number): Tag[] | string {
  const words = text.split(/\s+/).filter((word) => word !== "");
  switch (name) {
    case "noAwait":
    case "allowAwait":
    case "slow":
      return [{ ...span, name }];
    case "lockType": {
      const traits = parseFields(words);
      return problemIn(traits, TRAIT_FIELDS, []) ?? [{ ...span, name, traits }];
    }
    case "lockMethod": {
      const operation = { ...parseFields(words.slice(1)), does: words[0] } as Operation;
      return problemIn(operation, OPERATION_FIELDS, ["does"]) ?? [{ ...span, name, operation }];
    }
    case "lockWhen": {
      const variant = parseFields(words);
      return problemInVariant(variant) ?? [{ ...span, name, variant }];
    }
    default:
      return parseLocks(name, text, span, offset);
  }
}

/** The tags in one comment, given with its delimiters. `offset` is where it starts in its file. */
export function parseTags(comment: string, offset = 0): Tag[] {
  const isJsDoc = comment.startsWith("/**");
  const tags: Tag[] = [];
  for (const line of comment.replace(/(?<!\*)\*+\/$/, "").matchAll(/[^\r\n]+/g)) {
    const words = [...line[0].matchAll(WORD)];
    // Outside JSDoc, a tag in the middle of a sentence is talk about a tag.
    if (!isJsDoc && !/(^|[/*.;:,-])$/.test(line[0].slice(0, words[0]?.index).trimEnd())) continue;
    words.forEach((word, index) => {
      const written = word[1] ?? "";
      const plain = written.replace(/[-_]/g, "");
      const start = word.index + word[0].length;
      const text = line[0].slice(start, words[index + 1]?.index).trimEnd();
      const base = offset + line.index;
      const span = { pos: base + word.index, end: base + start + text.length };
      const name = nearest(plain, TAG_NAMES, 0) as TagName | undefined;
      const guess =
        name || plain.length < 7
          ? undefined
          : nearest(
              plain,
              TAG_NAMES.filter((one) => one.length > 8),
              2,
            );
      const parsed = name ? parseTag(name, text, span, base + start) : guess ? `the tag is spelt @${guess}` : [];
      if (typeof parsed === "string") tags.push({ ...span, name: "malformed", written, problem: parsed });
      else tags.push(...parsed);
    });
  }
  return tags;
}
