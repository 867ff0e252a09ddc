// Fresh places on the servers that test/scale/run has started. They go when the servers do.
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import path from "node:path";
import { promisify } from "node:util";
import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";
import pg from "pg";

function variable(name: string): string {
  const value = process.env[name];
  if (value) return value;
  throw new Error(`${name} is not set: run these tests with \`make test-scale\` or test/scale/run FILE...`);
}

export const freshName = () => `t${randomBytes(8).toString("hex")}`;

/** Runs one statement on a connection of its own, and gives the rows. */
export async function sql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** The superuser's URL for a new, empty database. */
export async function freshDatabase() {
  const url = new URL(variable("EXTGATE_TEST_POSTGRES"));
  const name = freshName();
  await sql(url.href, `CREATE DATABASE ${name}`);
  url.pathname = name;
  return url.href;
}

/** The endpoint and keys outright, so that the SDK looks nowhere else. */
export function s3Environment(): Record<string, string> {
  const names = ["AWS_ENDPOINT_URL", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION"];
  return { ...Object.fromEntries(names.map((name) => [name, variable(name)])), AWS_EC2_METADATA_DISABLED: "true" };
}

export function s3Client() {
  const env = s3Environment();
  return new S3Client({
    endpoint: env.AWS_ENDPOINT_URL,
    region: env.AWS_REGION,
    credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY },
    forcePathStyle: true,
  });
}

let bucket: string | undefined;

/** An `s3://bucket/prefix` with nothing under it. */
export async function freshPrefix() {
  if (bucket === undefined) {
    const [client, Bucket] = [s3Client(), freshName()];
    await client.send(new CreateBucketCommand({ Bucket })).finally(() => client.destroy());
    bucket = Bucket;
  }
  return `s3://${bucket}/${freshName()}`;
}

/** A new shared data set. `args` and `env` are for `TestDaemon` and `extgate`. */
export async function freshDataSet() {
  const [metadata, packs] = await Promise.all([freshDatabase(), freshPrefix()]);
  return { metadata, packs, args: ["--metadata", metadata, "--packs", packs], env: s3Environment() };
}

async function control(script: string, command: string, folder: string) {
  await promisify(execFile)(path.join(import.meta.dirname, script), [command, variable(folder)]);
}

/** `stop` is a crash. The data stays. */
export function postgresServer(command: "start" | "stop" | "restart") {
  return control("postgres-server", command, "EXTGATE_TEST_POSTGRES_DIR");
}

/** Kills the S3 gateway's process, until `restartS3`. */
export function killS3() {
  return control("s3-server", "down", "EXTGATE_TEST_S3_DIR");
}

/** Kills the S3 gateway's process and starts another. The data stays. */
export function restartS3() {
  return control("s3-server", "restart", "EXTGATE_TEST_S3_DIR");
}
