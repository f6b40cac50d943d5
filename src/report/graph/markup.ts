import { printable } from "../printable.js";

/** HTML that is ready to send. Anything else that goes into a template is text, and is escaped. */
export interface Markup {
  readonly html: string;
}

type Part = string | number | Markup | Markup[];

export function markup(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return { html: String.raw({ raw: template }, ...parts.map(render)) };
}

function render(part: Part): string {
  if (typeof part === "number") return String(Math.round(part * 10) / 10);
  if (typeof part === "string")
    return printable(part).replace(/[&<>"']/g, (mark) => `&#${String(mark.charCodeAt(0))};`);
  return Array.isArray(part) ? part.map(render).join("") : part.html;
}
