/** Breaks at spaces, but not inside code in backticks or between that and its place: both get copied and searched for. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let line = "";
  for (const piece of text.match(/(?:`[^`]*`|\(line \d+\)|[^ ])+(?:(?<=`) \((?:line )?[^ `]+)?/g) ?? []) {
    for (const word of piece.length > width ? piece.split(" ") : [piece]) {
      if (line !== "" && line.length + 1 + word.length > width) {
        lines.push(line);
        line = "";
      }
      line += line === "" ? word : ` ${word}`;
    }
  }
  return [...lines, line];
}
