import path from "node:path";
import picomatch from "picomatch";

/**
 * `--ignore-pattern`, as ESLint reads it: globs from the working folder. A folder takes all that is in it, and a later
 * glob that starts with `!` brings files back, unless their folder stays ignored.
 */
export function ignoreMatcher(patterns: string[], cwd: string): (file: string) => boolean {
  const globs = patterns.map((pattern) => {
    const glob = pattern.replace(/^!?(\.\/)?/, "");
    return {
      ignores: !pattern.startsWith("!"),
      // `old/**` takes what is in the folder and not the folder itself, so that `!old/kept.ts` can follow it.
      matches: picomatch(glob.replace(/\/\*\*$/, "/**/*").replace(/\/$/, "") || ".", { dot: true }),
      foldersOnly: glob.endsWith("/"),
    };
  });
  return (file) => {
    const steps = path.relative(cwd, file).split(path.sep);
    return steps.some((_, at) => {
      const [name, isFolder] = [steps.slice(0, at + 1).join("/"), at < steps.length - 1];
      return globs.findLast(({ matches, foldersOnly }) => (isFolder || !foldersOnly) && matches(name))?.ignores;
    });
  };
}
