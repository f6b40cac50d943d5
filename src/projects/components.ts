// The scripts of Vue and Svelte components.
import path from "node:path";

export const COMPONENT_EXTENSIONS = ["vue", "svelte"];

export interface Script {
  /** The component with all but its scripts blanked out, so that every offset and line is the component's own. */
  text: string;
  language: "js" | "jsx" | "ts" | "tsx";
}

export function isComponentName(file: string): boolean {
  return COMPONENT_EXTENSIONS.includes(path.extname(file).slice(1));
}

// An attribute can hold a `>`, as in `generic="T extends Box<number>"`.
const ATTRIBUTES = String.raw`(?:\s(?:"[^"]*"|'[^']*'|[^>"'])*)?`;
const MARKUP = String.raw`<!--[^]*?-->|<(\/?)(script|style|template|svelte:head)(${ATTRIBUTES})>`;

/** A `<script>` inside the template or `<svelte:head>` is markup for the page, and no part of the component. */
export function scriptOf(component: string): Script {
  const markup = new RegExp(MARKUP, "g");
  const languages: string[] = [];
  let [text, depth] = ["", 0];
  for (let tag = markup.exec(component); tag; tag = markup.exec(component)) {
    const [, closes, name, attributes = ""] = tag;
    if (name === undefined || attributes.endsWith("/")) continue;
    if (name !== "script" && name !== "style") depth = Math.max(0, depth + (closes ? -1 : 1));
    else if (!closes) {
      const start = markup.lastIndex;
      const closing = component.indexOf(`</${name}`, start);
      markup.lastIndex = closing < 0 ? component.length : closing;
      const language = languageOf(attributes);
      if (name === "style" || depth > 0 || !language) continue;
      languages.push(language);
      // The semicolon keeps the last statement of one script from running on into the next.
      const gap = blank(component.slice(text.length, start));
      text += (text ? gap.replace(/ $/, ";") : gap) + component.slice(start, markup.lastIndex);
    }
  }
  const language = (["tsx", "ts", "jsx"] as const).find((one) => languages.includes(one)) ?? "js";
  return { text: text + blank(component.slice(text.length)), language };
}

function languageOf(attributes: string): string | undefined {
  const named = /\b(?:lang|type)\s*=\s*["']?(?:text\/|application\/)?([\w+]+)/.exec(attributes)?.[1] ?? "js";
  const language = named.replace(/^(?:javascript|module)$/, "js").replace(/^typescript$/, "ts");
  return /^[jt]sx?$/.test(language) ? language : undefined;
}

function blank(text: string): string {
  return text.replace(/[^\r\n\u2028\u2029]/g, " ");
}
