import { isUtf8 } from "node:buffer";

export type Encoding = "UTF-8" | "UTF-16LE" | "UTF-16BE" | "UTF-32" | "legacy";

export interface Decoded {
  /** Without the byte-order mark. */
  text: string;
  encoding: Encoding;
  hasBom: boolean;
}

const BOM = "\ufeff";

/** UTF-32 is only named, and gives no text. A legacy code page is read as UTF-8, as TypeScript reads it. */
export function decode(bytes: Buffer): Decoded {
  const encoding = encodingOf(bytes);
  const text = textOf(bytes, encoding);
  const hasBom = text.startsWith(BOM);
  return { text: hasBom ? text.slice(1) : text, encoding, hasBom };
}

/** Whether `encode` gives back the bytes that were decoded. */
export function roundTrips({ encoding }: Decoded): boolean {
  return encoding !== "legacy" && encoding !== "UTF-32";
}

export function encode({ text, encoding, hasBom }: Decoded): Buffer {
  const bytes = Buffer.from(hasBom ? BOM + text : text, encoding === "UTF-8" ? "utf8" : "utf16le");
  return encoding === "UTF-16BE" ? bytes.swap16() : bytes;
}

/** With no mark, the zero bytes of the first character tell: source code starts with ASCII, and never with NUL. */
function encodingOf(bytes: Buffer): Encoding {
  const start = bytes.toString("hex", 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(start)) return "UTF-32";
  if (/^(fffe|..00)/.test(start)) return "UTF-16LE";
  if (/^(feff|00..)/.test(start)) return "UTF-16BE";
  return isUtf8(bytes) ? "UTF-8" : "legacy";
}

function textOf(bytes: Buffer, encoding: Encoding): string {
  switch (encoding) {
    case "UTF-8":
    case "legacy":
      return bytes.toString("utf8");
    case "UTF-16LE":
      return bytes.toString("utf16le");
    case "UTF-16BE":
      return Buffer.from(bytes.subarray(0, bytes.length & ~1))
        .swap16()
        .toString("utf16le");
    case "UTF-32":
      return "";
  }
}
