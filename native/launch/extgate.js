#!/usr/bin/env node
// The command. It first builds a package that came unbuilt, or built for another processor.
import { spawnSync } from "node:child_process";
import { machine } from "node:os";
import { isRunnable, remedy, root } from "./built.cjs";

if (!isRunnable()) {
  process.stderr.write(`extgate is not built for this machine yet, so it is building itself in ${root}\n`);
  // Under a lock, so that of two first commands one builds and the other waits.
  const build = '[ "$(cat dist/built-for 2>/dev/null)" = "$1" ] || make -s rebuild';
  // Whoever called may be a make, whose flags and variables are not meant for this one.
  const env = { ...process.env, MAKEFLAGS: "" };
  spawnSync("flock", ["Makefile", "sh", "-c", build, "sh", machine()], { cwd: root, env, stdio: ["ignore", 2, 2] });
  if (!isRunnable()) {
    process.stderr.write(`error: extgate could not build itself.\n${remedy}\n`);
    process.exit(1);
  }
}
await import("../../dist/cli/main.js");
