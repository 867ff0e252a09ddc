// Runs a file of DBMS_LOB cases through gRPC, against a daemon of its own. docs/development.md describes the format.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, realpathSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import tmp from "tmp";
import { connect } from "../../../dist/client/index.js";
import { prepare, runCase } from "./case.mjs";

const MAIN = fileURLToPath(new URL("../../../dist/cli/main.js", import.meta.url));

function readCommandLine() {
  try {
    const options = { config: { type: "string" }, options: { type: "string" } };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (positionals.length === 0) throw new Error("no file is given");
    const lines = positionals.flatMap((file) =>
      readFileSync(file, "utf8")
        .split("\n")
        .map((text, index) => ({ text: text.trim(), where: `${file}:${index + 1}` })),
    );
    const cases = lines.filter(({ text }) => text !== "");
    if (cases.length === 0) throw new Error("the files hold no case");
    return { ...values, lines: cases };
  } catch (error) {
    console.error(`${error.message}\nusage: npm run -s lob-cases -- FILE... [--config FILE] [--options LOB_OPTIONS]`);
    process.exit(2);
  }
}

async function serve(flags) {
  const daemon = spawn(process.execPath, [MAIN, "serve", ...flags], { stdio: ["ignore", "ignore", "pipe"] });
  process.on("exit", () => daemon.kill("SIGKILL"));
  const exited = once(daemon, "close");
  const log = [];
  await new Promise((resolve, reject) => {
    createInterface(daemon.stderr).on("line", (line) => (line.includes('"msg":"ready"') ? resolve() : log.push(line)));
    exited.then(() => reject(new Error(`the daemon did not start:\n${log.join("\n")}`)));
  });
  return () => {
    daemon.kill();
    return exited;
  };
}

const { config, options, lines } = readCommandLine();
// A token in the environment is another daemon's.
delete process.env.EXTGATE_TOKEN;
tmp.setGracefulCleanup();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
const scratch = realpathSync(tmp.dirSync({ prefix: "extgate-cases", unsafeCleanup: true }).name);
const data = path.join(scratch, "data");
const files = path.join(scratch, "files");
mkdirSync(files);

const flags = ["--data", data, "--listen", "127.0.0.1:0", "--allow-directory", files];
const stop = await serve(config === undefined ? flags : [...flags, "--config", config]);
const client = await connect({ data });
await prepare(client, files, options);

let failed = 0;
for (const { text, where } of lines) {
  let name = where;
  try {
    const testCase = JSON.parse(text);
    name = `${testCase.id} (${where})`;
    await runCase(client, files, testCase);
  } catch (error) {
    failed++;
    console.log(`FAILED ${name}: ${error.message}`);
  }
}
client.close();
await stop();
console.log(`${lines.length - failed} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
