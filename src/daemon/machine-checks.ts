/** What `doctor` asks of the machine and the settings. The daemon answers for itself; without one, the command does. */
import { access, constants, readFile, stat, statfs } from "node:fs/promises";
import path from "node:path";
import type { Runtime } from "../agents/runtime.js";
import { requireInstalled } from "../base/installed.js";
import { runtimesOf } from "../languages/languages.js";
import { failure } from "../operations/findings.js";
import { loadZstd } from "../storage/blocks/zstd.js";
import { loadSqlite } from "../storage/metadata/sqlite-library.js";
import type { Finding } from "../values/reports/dictionary.js";
import { agentRulesOf } from "./agent-settings.js";
import { checkBackends } from "./backend-checks.js";
import type { Backends } from "./backends.js";
import { chooseConfinement } from "./confinement.js";
import { readSettingsFile, type Settings } from "./settings.js";
import { tlsCredentialsOf } from "./tls.js";

const OLDEST_NODE = 20;
const GIB = 2 ** 30;
const LEAST_FREE_BYTES = GIB / 16;
const LEAST_DESCRIPTORS = 4096;
const NATIVE_PARTS = ["extgate-reaper", "libagent.so", "libchunker.so", "oracle-home/lib/libclntsh.so"];

/** A text means that all is well. */
type Outcome = string | Omit<Finding, "subject">;
type Check = [subject: string, check: () => Outcome | Promise<Outcome>, remedy?: string];

function warning(message: string, remedy: string): Outcome {
  return { verdict: "warning", message, remedy };
}

function checkNode(): Outcome {
  if (Number.parseInt(process.versions.node, 10) >= OLDEST_NODE) return process.version;
  return {
    verdict: "failed",
    message: `${process.version} is too old`,
    remedy: `Install Node ${OLDEST_NODE} or later.`,
  };
}

async function checkNativeParts(runtimes: readonly Runtime[]): Promise<Outcome> {
  for (const part of NATIVE_PARTS) requireInstalled(`native/${part}`);
  for (const runtime of runtimes) if (runtime.prerequisite === undefined) await runtime.command();
  return "built";
}

function checkZstd(): Outcome {
  loadZstd().close();
  return "loads";
}

async function checkPrerequisite(runtime: Runtime): Promise<Outcome> {
  try {
    return (await runtime.command()).file;
  } catch (caught) {
    const { subject: _, ...finding } = failure("", caught);
    return { ...finding, verdict: runtime.prerequisite?.isOptional ? "warning" : "failed" };
  }
}

/** `folder`, or the nearest above it that exists. */
async function nearest(folder: string): Promise<string> {
  const exists = await stat(folder).then(Boolean, () => false);
  return exists || path.dirname(folder) === folder ? folder : nearest(path.dirname(folder));
}

async function checkDataDirectory(root: string): Promise<Outcome> {
  const folder = await nearest(root);
  const info = await stat(folder);
  if (!info.isDirectory()) throw new Error(`${folder} is not a folder`);
  await access(folder, constants.W_OK | constants.X_OK);
  if (folder !== root) return `${root} can be made`;
  return (info.mode & 0o077) === 0 ? root : warning(`other users have access to ${root}`, "Run chmod 700 on it.");
}

async function checkSpace(root: string): Promise<Outcome> {
  const { bavail, bsize } = await statfs(await nearest(root));
  const message = `${((bavail * bsize) / GIB).toFixed(2)} GiB free`;
  if (bavail * bsize >= GIB) return message;
  const remedy = "Free some space under the data directory, or run `extgate shrink`.";
  return { verdict: bavail * bsize < LEAST_FREE_BYTES ? "failed" : "warning", message, remedy };
}

async function checkDescriptors(): Promise<Outcome> {
  const [, limit = "unlimited"] = /^Max open files\s+(\d+)/m.exec(await readFile("/proc/self/limits", "utf8")) ?? [];
  if (!(Number(limit) < LEAST_DESCRIPTORS)) return limit;
  return warning(
    `only ${limit} files may be open`,
    "Raise the limit with `ulimit -n 65536`, or LimitNOFILE= under systemd.",
  );
}

async function checkAllowed(entries: readonly string[]): Promise<Outcome> {
  for (const entry of entries) {
    const info = await stat(entry).catch(() => undefined);
    if (info === undefined) return warning(`${entry} does not exist`, "Correct the path, or remove it.");
    if (entry === "/") return warning("every file is allowed", "List only the folders that are needed.");
    if ((info.mode & constants.S_IWOTH) !== 0) return warning(`anyone may write to ${entry}`, "Run chmod o-w on it.");
  }
  return entries.join(", ") || "none";
}

async function checkConfinement(root: string, settings: Settings): Promise<Outcome> {
  const { files, landlock, user, unavailable } = await chooseConfinement(root, settings);
  const account = user === undefined ? "as the daemon's user" : `as ${user}`;
  if (files !== "none") return `by ${files}${landlock > 0 ? ` (Landlock ${landlock})` : ""}, ${account}`;
  const why = unavailable.join("; ") || "agents.confinement is off";
  return warning(`none, and agents run ${account}: ${why}`, "See docs/security.md for the ways to confine agents.");
}

/** `backends` are those of the daemon that asks. */
export async function* checkMachine(root: string, settings: Settings, backends?: Backends): AsyncIterable<Finding> {
  const { walletPasswordFile: passwordFile } = settings;
  const runtimes = runtimesOf(settings);
  const checks: Check[] = [
    ["Node", checkNode],
    ["native parts", () => checkNativeParts(runtimes)],
    ["libzstd", checkZstd],
    ["libsqlite3", () => loadSqlite().libversion()],
    ...runtimes.flatMap((runtime): Check[] =>
      runtime.prerequisite ? [[runtime.prerequisite.name, () => checkPrerequisite(runtime)]] : [],
    ),
    [
      "data directory",
      () => checkDataDirectory(root),
      "Pass --data with a folder that the daemon's user can write to.",
    ],
    ["free space", () => checkSpace(root), "Check the data directory's path and permissions."],
    ["descriptor limit", checkDescriptors, "Mount /proc, which agents need too."],
    ["confinement", () => checkConfinement(root, settings)],
    ["TLS", async () => ((await tlsCredentialsOf(settings)) === undefined ? "off" : "on")],
    ["allowLibrary", async () => checkAllowed((await agentRulesOf(settings)).allowLibrary)],
    ["allowDirectory", () => checkAllowed(settings.allowDirectory)],
  ];
  if (passwordFile !== undefined) {
    checks.push(["walletPasswordFile", () => readSettingsFile(passwordFile).then(() => passwordFile)]);
  }
  for (const [subject, check, remedy] of checks) {
    try {
      const outcome = await check();
      yield typeof outcome === "string" ? { verdict: "ok", subject, message: outcome } : { subject, ...outcome };
    } catch (caught) {
      yield failure(subject, caught, remedy);
    }
  }
  yield* checkBackends(root, settings, backends);
}
