// Fails when an import under src/ points up the table in docs/architecture.md, or when the
// published client reaches server code or a native module. Biome checks for cycles between files.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";

const LAYERS =
  "cli client daemon rpc operations session routines database agents lob catalog sql cluster storage wire values base errors".split(
    " ",
  );
const CLIENT_LAYERS = ["client", "wire", "values", "base", "errors"];
const NATIVE_MODULES = /^(koffi|@napi-rs\/)/;
const IMPORT = /(?:\bfrom|\bimport)\s*\(?\s*"([^"]+)"/g;

function fault(file, specifier) {
  const [layer] = file.split("/");
  if (!LAYERS.includes(layer)) return `src/${layer} is not a known layer`;
  const isClient = CLIENT_LAYERS.includes(layer);
  if (!specifier.startsWith(".")) {
    return isClient && NATIVE_MODULES.test(specifier) ? "the client may load no native module" : undefined;
  }
  const [target] = path.join(path.dirname(file), specifier).split("/");
  if (isClient && !CLIENT_LAYERS.includes(target)) return "the client may load no server code";
  if (LAYERS.indexOf(target) < LAYERS.indexOf(layer)) return `src/${layer} sits below src/${target}`;
  return undefined;
}

const files = readdirSync("src", { recursive: true }).filter((file) => /(?<!\.d)\.ts$/.test(file));
for (const file of files) {
  for (const [, specifier] of readFileSync(path.join("src", file), "utf8").matchAll(IMPORT)) {
    const reason = fault(file, specifier);
    if (reason === undefined) continue;
    console.error(`src/${file} imports "${specifier}": ${reason}`);
    process.exitCode = 1;
  }
}
