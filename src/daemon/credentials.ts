/** Keeps what opens the metadata and the packs from agents, with which they could read and change every LOB. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import type { Places } from "./backends.js";

const AWS_FILES = [
  "AWS_SHARED_CREDENTIALS_FILE",
  "AWS_CONFIG_FILE",
  "AWS_WEB_IDENTITY_TOKEN_FILE",
  "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
];

/** The files that `pg` and the S3 SDK may take secrets from, as far as they exist. */
export function credentialFiles({ metadata, packs }: Places, env = process.env): string[] {
  const files: (string | null | undefined)[] = [];
  if (metadata !== undefined) {
    files.push(env.PGPASSFILE ?? path.join(homedir(), ".pgpass"), new URL(metadata).searchParams.get("sslkey"));
  }
  if (packs !== undefined) files.push(path.join(homedir(), ".aws"), ...AWS_FILES.map((name) => env[name]));
  return files.flatMap((file) => (file && existsSync(file) ? path.resolve(file) : []));
}

/** Every process on the machine can read a command line. The title takes its place. */
export function hidePasswordArguments(): void {
  if (process.argv.some((word) => /postgres(ql)?:\/\/.*(:.*@|password=)/.test(word))) process.title = "extgate serve";
}
