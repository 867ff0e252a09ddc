/** The daemon's settings: defaults, under the configuration file, under the flags. docs/operation.md lists them. */
import { readFile } from "node:fs/promises";
import path from "node:path";
import { z } from "zod";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";

export interface ServeFlags {
  readonly listen?: string;
  readonly allowLibrary?: readonly string[];
  readonly allowDirectory?: readonly string[];
  readonly config?: string;
}

const ADDRESS = /^(unix:.+|[^\s/]+:(\d{1,4}|[1-5]\d{4}|6[0-4]\d{3}|65[0-4]\d{2}|655[0-2]\d|6553[0-5]))$/;
const DAY = 86_400;

/** Relative paths are taken from `base`. */
function schemaFor(base: string) {
  const file = z
    .string()
    .min(1)
    .transform((text) => path.resolve(base, text));
  const seconds = z
    .number()
    .min(0)
    .max(24 * DAY);
  return z.strictObject({
    listen: z.string().regex(ADDRESS, "expected HOST:PORT or unix:PATH").default("127.0.0.1:7521"),
    allowLibrary: z.array(file).default([]),
    allowDirectory: z.array(file).default([]),
    walletPasswordFile: file.optional(),
    extprocOra: file.optional(),
    logLevel: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
    drainSeconds: seconds.default(10),
    javaHome: file.optional(),
    javaOptions: z.array(z.string().regex(/^-[^\0]+$/, "expected a JVM option, such as -Xmx2g")).default([]),
    agents: z
      .strictObject({
        environment: z.record(z.string().regex(/^[A-Za-z_]\w*$/), z.string().regex(/^[^\0]*$/)).default({}),
        callSeconds: seconds.default(3600),
        memoryMiB: z.int().min(0).default(4096),
        poolSize: z.int().min(1).max(256).default(16),
        queueLength: z.int().min(1).default(1024),
        spares: z.int().min(0).max(64).default(1),
        idleSeconds: seconds.positive().default(300),
        startSeconds: seconds.positive().default(60),
      })
      .prefault({}),
    resultCacheMiB: z.int().min(0).default(32),
    collectSeconds: seconds.default(2),
    lobs: z
      .strictObject({
        lockWaitSeconds: seconds.default(30),
        temporaryMiB: z.int().min(1).default(16_384),
        locators: z.int().min(1).default(10_000),
        openFiles: z.int().min(1).default(10),
        uploads: z.int().min(1).default(16),
        uploadIdleSeconds: seconds.positive().default(900),
      })
      .prefault({}),
    sessions: z
      .strictObject({
        max: z.int().min(1).default(256),
        idleSeconds: seconds.default(1800),
        agents: z.int().min(1).default(8),
      })
      .prefault({}),
  });
}

export type Settings = z.output<ReturnType<typeof schemaFor>>;

function check(input: unknown, base: string, where: (key: string) => string): Settings {
  const result = schemaFor(base).safeParse(input);
  if (result.success) return result.data;
  const faults = result.error.issues.map((issue) => `${where(issue.path.join("."))}: ${issue.message}`);
  throw new ExtgateError(Errors.badSetting, faults.join("; "), {
    remedy: "Correct it; docs/operation.md lists the settings.",
  });
}

export async function readSettingsFile(file: string): Promise<string> {
  try {
    const bytes = await readFile(file);
    const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new ExtgateError(Errors.badSetting, `cannot read ${file}: ${messageOf(cause)}`, {
      remedy: "Check its path and permissions, and that it is text in UTF-8.",
      cause,
    });
  }
}

async function readConfiguration(file: string): Promise<Settings> {
  const text = await readSettingsFile(file);
  let input: unknown;
  try {
    input = JSON.parse(text);
  } catch (cause) {
    throw new ExtgateError(Errors.badSetting, `${file} is not JSON: ${messageOf(cause)}`, {
      remedy: "Give --config a file that holds one JSON object.",
      cause,
    });
  }
  return check(input, path.dirname(file), (key) => (key === "" ? file : `${file}: ${key}`));
}

export async function loadSettings({ config, listen, allowLibrary, allowDirectory }: ServeFlags): Promise<Settings> {
  const flagName = (key: string): string => `--${key.replace(/\..*/, "").replace(/[A-Z]/g, "-$&").toLowerCase()}`;
  const flags = check({ listen, allowLibrary, allowDirectory }, process.cwd(), flagName);
  if (config === undefined) return flags;
  const file = await readConfiguration(path.resolve(config));
  return {
    ...file,
    listen: listen === undefined ? file.listen : flags.listen,
    allowLibrary: [...file.allowLibrary, ...flags.allowLibrary],
    allowDirectory: [...file.allowDirectory, ...flags.allowDirectory],
  };
}
