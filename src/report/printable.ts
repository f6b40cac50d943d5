/**
 * Replaces what a terminal or a line-based format would obey: control characters other than the tab,
 * line separators and changes of text direction. One character stands for one, so columns stay right.
 */
export function printable(text: string): string {
  return text.replace(/(?!\t)[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
