import fs from "node:fs";
import path from "node:path";
import { decode, type Decoded, encode } from "./encoding.js";

/** The one place that reads source files, so that TypeScript and ESLint see the same text, fixed or not. */
export class Sources {
  readonly #edited = new Map<string, Decoded>();

  /** Throws if the file cannot be read. */
  open(file: string): Decoded {
    return this.#edited.get(path.resolve(file)) ?? decode(fs.readFileSync(file));
  }

  /** In the manner of a compiler host, which takes a file that cannot be read for a missing one. */
  readonly read = (file: string): string | undefined => {
    try {
      return this.open(file).text;
    } catch {
      return undefined;
    }
  };

  /** Changes a file in memory, until `save`. */
  edit(file: string, text: string): void {
    this.#edited.set(file, { ...this.open(file), text });
  }

  /** Writes each edited file in the encoding that it had, and tells how many there were. */
  save(): number {
    for (const [file, source] of this.#edited) fs.writeFileSync(file, encode(source));
    return this.#edited.size;
  }
}
