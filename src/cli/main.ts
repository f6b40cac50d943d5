#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { runInProcess } from "./run.js";

// A run spreads its time over thousands of functions, and V8 spends more on inlining them than that ever wins back.
setFlagsFromString("--no-turbo-inlining");

process.exitCode = await runInProcess(process.argv.slice(2));
