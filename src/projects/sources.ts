import fs from "node:fs";
import path from "node:path";
import { decode, type Decoded, encode } from "./encoding.js";

/** Changes whenever the file or the list of a folder's entries does. Empty if there is no such thing. */
export function stampOf(file: string): string {
  const stats = statsOf(file);
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
}

function statsOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    // A step of the path is a file, as for a block of code that a processor names `README.md/0.js`.
    return undefined;
  }
}

/** The one place that reads source files, so that all see the same text: fixed, unsaved or as it is on disk. */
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

  sizeOf(file: string): number {
    return this.#edited.get(path.resolve(file))?.text.length ?? statsOf(file)?.size ?? 0;
  }

  /** Equal for as long as the text is. */
  versionOf(file: string): string {
    const edited = this.#edited.get(path.resolve(file));
    return edited ? `edited ${edited.text}` : stampOf(file);
  }

  /** Changes a file in memory, until `save` or `revert`. It need not exist. */
  edit(file: string, text: string): void {
    const form = statsOf(file)?.isFile() ? this.open(file) : { encoding: "UTF-8" as const, hasBom: false };
    this.#edited.set(file, { ...form, text });
  }

  revert(file: string): void {
    this.#edited.delete(file);
  }

  /** Writes each edited file in the encoding that it had, and tells how many there were. */
  save(): number {
    for (const [file, source] of this.#edited) fs.writeFileSync(file, encode(source));
    return this.#edited.size;
  }
}
