/** The daemon's settings: defaults, under the file, under variables, under flags. docs/{operation,limits}.md list them. */
import { readFile } from "node:fs/promises";
import path from "node:path";
import { z } from "zod";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";
import { S3Address } from "../storage/packs/s3-address.js";
import { isPostgresUrl, POSTGRES_URL_FORM, showPostgresUrl } from "../storage/postgres-client.js";
import { decodeText } from "../values/text/text-decoding.js";
import { MAX_MESSAGE_BYTES } from "../wire/service.js";
import {
  isTree,
  jsonSchemaOf,
  listSettings,
  overlay,
  readVariables,
  type SettingInfo,
  type SettingsTree,
  treeOf,
} from "./setting-sources.js";
import { respell } from "./setting-spellings.js";

export interface ServeFlags {
  readonly listen?: string;
  readonly metadata?: string;
  readonly callbackDatabase?: string;
  readonly packs?: string;
  readonly allowLibrary?: readonly string[];
  readonly allowDirectory?: readonly string[];
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsClientCa?: string;
  readonly allowPlaintext?: boolean;
  readonly config?: string;
  readonly checkConfig?: boolean;
}

const ADDRESS = /^(unix:.+|[^\s/]+:(\d{1,4}|[1-5]\d{4}|6[0-4]\d{3}|65[0-4]\d{2}|655[0-2]\d|6553[0-5]))$/;
const DAY = 86_400;
const MOST_MESSAGE_MIB = MAX_MESSAGE_BYTES / 2 ** 20;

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
    metadata: z.string().refine(isPostgresUrl, POSTGRES_URL_FORM).optional(),
    packs: z.string().optional(),
    leaseSeconds: seconds.min(1).default(30),
    tls: z.strictObject({ cert: file.optional(), key: file.optional(), clientCa: file.optional() }).prefault({}),
    allowPlaintext: z.boolean().default(false),
    allowLibrary: z.array(file).default([]),
    allowDirectory: z.array(file).default([]),
    callbackDatabase: z.string().refine(isPostgresUrl, POSTGRES_URL_FORM).optional(),
    callbacks: z
      .strictObject({
        connections: z.int().min(1).default(32),
        waitSeconds: seconds.default(30),
        savepointPerStatement: z.boolean().default(false),
      })
      .prefault({}),
    walletPasswordFile: file.optional(),
    metricsListen: z
      .string()
      .regex(/^((?!unix:)[^\s/]+:)?\d{1,5}$/, "expected PORT or HOST:PORT")
      .optional(),
    extprocOra: file.optional(),
    logLevel: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
    drainSeconds: seconds.default(10),
    javaHome: file.optional(),
    javaOptions: z.array(z.string().regex(/^-[^\0]+$/, "expected a JVM option, such as -Xmx2g")).default([]),
    agents: z
      .strictObject({
        environment: z.record(z.string().regex(/^[A-Za-z_]\w*$/), z.string().regex(/^[^\0]*$/)).default({}),
        confinement: z.enum(["auto", "required", "landlock", "off"]).default("auto"),
        user: z
          .string()
          .regex(/^([A-Za-z_][\w.@-]*|\d{1,9}:\d{1,9})$/, "expected a user's name, or UID:GID")
          .optional(),
        hide: z.array(file).default([]),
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
    orphanDays: z.number().min(0).max(3650).default(7),
    collectBlocks: z
      .int()
      .min(4096)
      .max(2 ** 26)
      .optional(),
    lobs: z
      .strictObject({
        lockWaitSeconds: seconds.default(30),
        temporaryMiB: z.int().min(1).default(16_384),
        cacheMiB: z.int().min(1).optional(),
        storeQuotaMiB: z.int().min(0).default(0),
        locators: z.int().min(1).default(10_000),
        openFiles: z.int().min(1).default(10),
        uploads: z.int().min(1).default(16),
        uploadIdleSeconds: seconds.positive().default(900),
      })
      .prefault({}),
    limits: z
      .strictObject({
        messageMiB: z.int().min(1).max(MOST_MESSAGE_MIB).default(MOST_MESSAGE_MIB),
        scriptMiB: z.int().min(1).max(MOST_MESSAGE_MIB).default(16),
        batchRows: z.int().min(1).default(1_000_000),
        bufferMiB: z.int().min(1).default(2048),
        requests: z.int().min(1).default(8192),
        streams: z.int().min(1).default(1024),
        connections: z.int().min(1).default(2048),
        anonymous: z.int().min(1).default(256),
        silentSeconds: seconds.min(1).default(60),
        reservePercent: z.number().min(0).max(50).default(12.5),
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

export type Settings = z.output<ReturnType<typeof schemaFor>> & {
  /** The file that they came from. */
  readonly configFile?: string;
};

/** Every setting, with its variable. */
export function settingList(): SettingInfo[] {
  return listSettings(schemaFor("/"));
}

function refuse(faults: readonly string[]): never {
  throw new ExtgateError(Errors.badSetting, faults.join("; "), {
    remedy: "Correct it; docs/operation.md and docs/limits.md list the settings.",
  });
}

/** One source of settings. */
interface Layer {
  readonly input: unknown;
  /** Where its relative paths start. */
  readonly base: string;
  /** Names the place that a setting came from. */
  where(key: string): string;
}

/** Only what the layer gives, but as the schema reads it. */
function givenIn(input: unknown, output: unknown): unknown {
  if (!isTree(input) || !isTree(output)) return output;
  const given = Object.keys(input).filter((key) => input[key] !== undefined);
  return Object.fromEntries(given.map((key) => [key, givenIn(input[key], output[key])]));
}

/** A value is checked even if a higher layer replaces it. */
function check({ input: written, base, where }: Layer): SettingsTree {
  const schema = schemaFor(base);
  const input = respell(written, jsonSchemaOf(schema));
  const result = schema.safeParse(input);
  if (result.success) return givenIn(input, result.data) as SettingsTree;
  return refuse(result.error.issues.map((issue) => `${where(issue.path.join("."))}: ${issue.message}`));
}

export async function readSettingsFile(file: string): Promise<string> {
  try {
    let text = "";
    for await (const piece of decodeText([await readFile(file)], "it")) text += piece;
    return text;
  } catch (cause) {
    throw new ExtgateError(Errors.badSetting, `cannot read ${file}: ${messageOf(cause)}`, {
      remedy: "Check its path and permissions, and that it is text in UTF-8.",
      cause,
    });
  }
}

async function readConfiguration(file: string): Promise<Layer> {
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
  return { input, base: path.dirname(file), where: (key) => (key === "" ? file : `${file}: ${key}`) };
}

export async function loadSettings(
  { config, checkConfig: _, tlsCert, tlsKey, tlsClientCa, ...given }: ServeFlags,
  environment: NodeJS.ProcessEnv = process.env,
): Promise<Settings> {
  const base = process.cwd();
  const file = config ?? (environment.EXTGATE_CONFIG || undefined);
  const layers = file === undefined ? [] : [await readConfiguration(path.resolve(file))];
  for (const { name, variable, value } of readVariables(settingList(), environment))
    layers.push({ input: treeOf(name, value), base, where: () => `the variable ${variable}` });
  const lower = layers.map(check).reduce(overlay, {});

  const flagName = (key: string): string =>
    `--${key
      .replace(/\.\d+$/, "")
      .replace(".", "-")
      .replace(/[A-Z]/g, "-$&")
      .toLowerCase()}`;
  const flags = check({
    input: { ...given, tls: { cert: tlsCert, key: tlsKey, clientCa: tlsClientCa } },
    base,
    where: flagName,
  });
  // A repeatable flag adds to its list.
  for (const [key, value] of Object.entries(flags))
    if (Array.isArray(value) && Array.isArray(lower[key])) flags[key] = [...lower[key], ...value];
  const settings = schemaFor(base).parse(overlay(lower, flags));
  if (settings.packs !== undefined) new S3Address(settings.packs);
  if (settings.metadata !== undefined && settings.packs === undefined) {
    refuse([
      "metadata in PostgreSQL needs --packs s3://BUCKET/PREFIX, since other daemons cannot read this one's disk",
    ]);
  }
  return { ...settings, ...(file && { configFile: path.resolve(file) }) };
}

/** As JSON. What agents are given may hold passwords, so only the names in it are shown. */
export function showSettings(settings: Settings): string {
  const HIDDEN = "(hidden)";
  const environment = Object.fromEntries(Object.keys(settings.agents.environment).map((name) => [name, HIDDEN]));
  const javaOptions = settings.javaOptions.map((option) => option.replace(/=.*/s, `=${HIDDEN}`));
  const callbackDatabase = settings.callbackDatabase && showPostgresUrl(settings.callbackDatabase);
  const metadata = settings.metadata && showPostgresUrl(settings.metadata);
  return JSON.stringify(
    {
      ...settings,
      configFile: undefined,
      metadata,
      callbackDatabase,
      javaOptions,
      agents: { ...settings.agents, environment },
    },
    null,
    2,
  );
}
