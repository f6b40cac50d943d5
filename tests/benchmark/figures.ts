// What the benchmark's sections share.
export interface Settings {
  plugin: string;
  runs: number;
  /** A folder of Git clones, as for the applications' accuracy. */
  clones: string | undefined;
  /** The plugin of another build, in place of the first release's. */
  baseline: string | undefined;
}

export type Row = Record<string, string>;

export const LIVEKIT = "livekit-client@2.25.0";
export const THEIA = "@theia/core@1.75.0";

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

export const medianOf = <T>(items: readonly T[], value: (item: T) => number): number => median(items.map(value));
export const repeat = <T>(runs: number, run: () => T): T[] => Array.from({ length: runs }, run);

/** A ratio beside the most that it may be. */
export function against(ratio: number, target: number): string {
  return `${ratio.toFixed(2)} (${ratio <= target ? "within" : "OVER"} ${target.toFixed(2)})`;
}
