#!/usr/bin/env node
import { runInProcess } from "./run.js";

process.exitCode = await runInProcess(process.argv.slice(2));
