// Fails when an import under src/ points up the table in docs/architecture.md, when files import one another in a
// circle, if only for types, or when the published client reaches server code or a native module. It also keeps
// transports out of src/requests, and grpc-js inside src/rpc/grpc.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { circlesIn } from "./circles.mjs";

const LAYERS =
  "cli client daemon rpc requests operations session languages routines database agents lob statements sql catalog cluster storage wire values base errors".split(
    " ",
  );
const SQL_LAYERS = ["ddl", "expressions", "sqlplus", "text"];
const CLIENT_LAYERS = ["client", "wire", "values", "base", "errors"];
const NATIVE_MODULES = /^(koffi|@napi-rs\/)/;
const TRANSPORT = /^(@grpc\/|@bufbuild\/|node:http2$)|\/wire\//;
const IMPORT = /(?:\bfrom|\bimport)\s*\(?\s*"([^"]+)"/g;

function fault(file, specifier) {
  const [layer, folder] = file.split("/");
  if (!LAYERS.includes(layer)) return `src/${layer} is not a known layer`;
  if (layer === "requests" && TRANSPORT.test(specifier)) return "src/requests may know no transport";
  if (layer === "rpc" && folder !== "grpc" && specifier.startsWith("@grpc/grpc-js")) return "that is for src/rpc/grpc";
  const isClient = CLIENT_LAYERS.includes(layer);
  if (!specifier.startsWith(".")) {
    return isClient && NATIVE_MODULES.test(specifier) ? "the client may load no native module" : undefined;
  }
  const [target, targetFolder] = path.join(path.dirname(file), specifier).split("/");
  if (isClient && !CLIENT_LAYERS.includes(target)) return "the client may load no server code";
  if (LAYERS.indexOf(target) < LAYERS.indexOf(layer)) return `src/${layer} sits below src/${target}`;
  if (layer === "sql" && target === "sql" && SQL_LAYERS.indexOf(targetFolder) < SQL_LAYERS.indexOf(folder)) {
    return `src/sql/${folder} sits below src/sql/${targetFolder}`;
  }
  return undefined;
}

function complain(text) {
  console.error(text);
  process.exitCode = 1;
}

const imports = new Map();
for (const file of readdirSync("src", { recursive: true }).filter((name) => /(?<!\.d)\.ts$/.test(name))) {
  const specifiers = Array.from(readFileSync(path.join("src", file), "utf8").matchAll(IMPORT), (match) => match[1]);
  for (const specifier of specifiers) {
    const reason = fault(file, specifier);
    if (reason !== undefined) complain(`src/${file} imports "${specifier}": ${reason}`);
  }
  const targetOf = (specifier) => path.join("src", path.dirname(file), specifier).replace(/\.js$/, ".ts");
  imports.set(`src/${file}`, specifiers.filter((specifier) => specifier.startsWith(".")).map(targetOf));
}
for (const circle of circlesIn(imports)) complain(`these files import one another in a circle: ${circle.join(" -> ")}`);
