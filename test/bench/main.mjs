// Runs extgate and its peers in turn and prints medians, spread and ratios. docs/performance.md has the method.
// Usage: npm run -s bench -- [GROUP...] [--quick] [--json]
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { Bench } from "./support/bench.mjs";

const GROUPS = readdirSync(new URL("groups", import.meta.url)).map((file) => file.replace(/\.mjs$/, ""));

function refuse(reason) {
  console.error(`${reason}\nUsage: npm run -s bench -- [${GROUPS.join("|")}]... [--quick] [--json]`);
  process.exit(2);
}

function readArguments() {
  try {
    return parseArgs({ allowPositionals: true, options: { quick: { type: "boolean" }, json: { type: "boolean" } } });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values: flags, positionals: chosen } = readArguments();
for (const name of chosen) if (!GROUPS.includes(name)) refuse(`There is no benchmark called ${name}.`);

const print = flags.json ? console.error : console.log;
print(`Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}`);
const ratios = {};
for (const name of chosen.length > 0 ? chosen : GROUPS) {
  print(`\n== ${name}`);
  const { run } = await import(`./groups/${name}.mjs`);
  await new Bench({ quick: flags.quick ?? false, print, ratios }).run(run);
}
if (flags.json) console.log(JSON.stringify(ratios));
