#!/usr/bin/env node
import { run } from "./run.js";

// A reader such as `head` may close the pipe early. The exit code should still tell the verdict.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const { env, stdout, stderr } = process;
process.exitCode = await run(process.argv.slice(2), { cwd: process.cwd(), env, stdout, stderr });
