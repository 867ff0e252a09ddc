/** Keeps from agents what opens the metadata, the packs and the callback database, past every check of rights. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { type ConnectionOptions, connectionOptions, secretFilesOf } from "../storage/postgres/options.js";
import type { Settings } from "./settings.js";

type Places = Pick<Settings, "metadata" | "packs" | "callbackDatabase">;

const AWS_FILES = [
  "AWS_SHARED_CREDENTIALS_FILE",
  "AWS_CONFIG_FILE",
  "AWS_WEB_IDENTITY_TOKEN_FILE",
  "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
];

/** Fails for a URL that asks for what cannot be honoured. */
export function postgresOptionsOf({ metadata, callbackDatabase }: Places, env = process.env): ConnectionOptions[] {
  return Object.entries({ "--metadata": metadata, "--callback-database": callbackDatabase }).flatMap(
    ([setting, url]) => (url === undefined ? [] : connectionOptions(url, setting, env)),
  );
}

/** The files that connections to PostgreSQL and S3 may take secrets from, as far as they exist. */
export function credentialFiles(places: Places, env = process.env): string[] {
  const files: (string | undefined)[] = [...new Set(postgresOptionsOf(places, env).flatMap(secretFilesOf))];
  if (places.packs !== undefined) files.push(path.join(homedir(), ".aws"), ...AWS_FILES.map((name) => env[name]));
  return files.flatMap((file) => (file && existsSync(file) ? path.resolve(file) : []));
}

/** Every process on the machine can read a command line. The title takes its place. */
export function hidePasswordArguments(): void {
  if (process.argv.some((word) => /postgres(ql)?:\/\/.*(:.*@|password=)/.test(word))) process.title = "extgate serve";
}
