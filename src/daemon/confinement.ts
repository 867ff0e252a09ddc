/**
 * Chooses how agents are confined, by trying the reaper's ways on this machine: docs/security.md.
 * Files are hidden by mounts first, and by Landlock alone only where they must be. Landlock can only allow, so hiding a
 * folder also closes the folders above it to new files, /tmp among them. A covering mount changes nothing else.
 * Invariant: what is chosen here is applied to every agent, or that agent does not start.
 */
import { execFile } from "node:child_process";
import type { Logger } from "pino";
import { installedPath, requireInstalled } from "../base/installed.js";
import { isWithin, resolveReal } from "../catalog/allow-list.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { credentialFiles } from "./credentials.js";
import type { Settings } from "./settings.js";

export interface Confinement {
  /** What hides the daemon's files from agents. */
  readonly files: "mounts" | "landlock" | "none";
  /** The version of Landlock in use, or 0. */
  readonly landlock: number;
  /** Whether Landlock stops agents' signals to other processes. */
  readonly signals: boolean;
  readonly user?: string;
  /** Why each better way was not taken. */
  readonly unavailable: readonly string[];
  readonly reaperOptions: readonly string[];
}

interface Way {
  readonly files: Confinement["files"];
  readonly options: readonly string[];
}

const FIRST_LANDLOCK_WITH_SIGNALS = 6;
const LANDLOCK_ALONE: Way = { files: "landlock", options: ["--landlock-files"] };
const NONE: Way = { files: "none", options: [] };
const HIDING: readonly Way[] = [
  { files: "mounts", options: ["--mounts", "--landlock"] },
  { files: "mounts", options: ["--mounts"] },
  LANDLOCK_ALONE,
];
const WAYS = { auto: [...HIDING, NONE], required: HIDING, landlock: [LANDLOCK_ALONE], off: [NONE] };

/** The reaper confines itself, and prints Landlock's version or the step that failed. */
function probe(options: readonly string[]): Promise<{ readonly works: boolean; readonly said: string }> {
  const reaper = requireInstalled("native/extgate-reaper");
  return new Promise((resolve) =>
    execFile(reaper, ["--probe", ...options], { env: {} }, (error, stdout) =>
      resolve({ works: error === null, said: stdout.trim() || (error?.signal ?? error?.message ?? "") }),
    ),
  );
}

function hiddenPaths(root: string, settings: Settings): string[] {
  const { configFile, walletPasswordFile, extprocOra, tls, agents } = settings;
  const files = [root, configFile, walletPasswordFile, extprocOra, tls.key, ...agents.hide];
  return [...files.flatMap((file) => file ?? []), ...credentialFiles(settings)];
}

async function userOptions(user: string | undefined): Promise<string[]> {
  if (user === undefined) return [];
  const { works, said } = await probe(["--user", user]);
  if (works) return ["--user", user];
  throw new ExtgateError(Errors.badSetting, `agents cannot run as ${user}: ${said}`, {
    remedy:
      "Set agents.user to an existing user or UID:GID, and run the daemon as root or with CAP_SETUID, CAP_SETGID and CAP_KILL.",
  });
}

/** `root`, the data directory, must exist. */
export async function chooseConfinement(root: string, settings: Settings): Promise<Confinement> {
  const { user, confinement: mode } = settings.agents;
  const asUser = await userOptions(user);
  const hide = hiddenPaths(root, settings).flatMap((file) => ["--hide", file]);
  const unavailable = new Set<string>();
  for (const { files, options } of WAYS[mode]) {
    const reaperOptions = files === "none" ? asUser : [...asUser, ...options, ...hide];
    const { works, said } = files === "none" ? { works: true, said: "0" } : await probe(reaperOptions);
    if (works) {
      const landlock = Number(said);
      const signals = landlock >= FIRST_LANDLOCK_WITH_SIGNALS;
      return { files, landlock, signals, user, unavailable: [...unavailable], reaperOptions };
    }
    unavailable.add(said);
  }
  throw new ExtgateError(Errors.badSetting, `agents.confinement is "${mode}", but ${[...unavailable].join("; ")}`, {
    remedy: 'Enable Landlock or user namespaces on this machine, or set it to "auto"; see docs/security.md.',
  });
}

/** Chooses, says in the log what is in force, and returns the reaper's options. */
export async function confineAgents(root: string, settings: Settings, log: Logger): Promise<readonly string[]> {
  const { reaperOptions, ...confinement } = await chooseConfinement(root, settings);
  if (confinement.files === "none") {
    if (confinement.user === undefined) log.warn({ confinement }, "agents are not confined: they can read the data");
    else log.warn({ confinement }, "agents are confined only by their user's permissions");
    return reaperOptions;
  }
  const hidden = await Promise.all(hiddenPaths(root, settings).map(resolveReal));
  const coverOf = async (file: string): Promise<string | undefined> => {
    const real = await resolveReal(file);
    return hidden.find((cover) => isWithin(cover, real));
  };
  const cover = (await coverOf(installedPath("."))) ?? (await coverOf(process.execPath));
  if (cover !== undefined) {
    throw new ExtgateError(Errors.badSetting, `${cover} is hidden from agents, but holds the programs that they run`, {
      remedy: "Give --data a folder of its own, and keep extgate and Node out of agents.hide.",
    });
  }
  for (const library of settings.allowLibrary) {
    if (await coverOf(library)) log.warn({ library }, "agents cannot load from a hidden folder; move the library");
  }
  if (confinement.files === "mounts") log.info({ confinement, hidden }, "agents are confined by a mount namespace");
  else {
    const limit = "they cannot create files directly in a folder above a hidden path";
    log.warn({ confinement, hidden }, `agents are confined by Landlock alone: ${limit}`);
  }
  return reaperOptions;
}
