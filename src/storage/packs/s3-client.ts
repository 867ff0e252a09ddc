/**
 * The SDK's client, set up from the usual AWS environment.
 * Invariant: the SDK writes nothing to the console, retries nothing, and waits for no silent server for ever.
 */
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { S3Client } from "@aws-sdk/client-s3";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import type { S3Address } from "./s3-address.js";

export type Environment = Readonly<Record<string, string | undefined>>;

const CONNECT_MS = 5000;
/** Under the 20 s after which S3 closes an idle connection. */
const IDLE_MS = 15_000;
const SILENT = { trace() {}, debug() {}, info() {}, warn() {}, error() {} };

export function createClient(address: S3Address, env: Environment, silenceMs: number): S3Client {
  const endpoint = endpointIn(env);
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_PROFILE: profile } = env;
  const sessionToken = env.AWS_SESSION_TOKEN || undefined;
  const agent = { keepAlive: true, timeout: IDLE_MS };
  // Otherwise the SDK announces, on standard error, which versions of Node its later releases will need.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
  return new S3Client({
    endpoint,
    // Compatible stores mostly have no regions, and expect this one in signatures.
    region: env.AWS_REGION || env.AWS_DEFAULT_REGION || (endpoint && !profile ? "us-east-1" : undefined),
    credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined,
    forcePathStyle: (address.addressing ?? (endpoint ? "path" : "virtual")) === "path",
    // Older stores refuse the SDK's trailing CRC, or keep its framing as data. All of them know Content-MD5.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    maxAttempts: 1,
    logger: SILENT,
    requestHandler: {
      connectionTimeout: Math.min(CONNECT_MS, silenceMs),
      socketTimeout: silenceMs,
      httpAgent: new http.Agent(agent),
      httpsAgent: new https.Agent({ ...agent, ca: authoritiesIn(env) }),
      logger: SILENT,
    },
  });
}

function endpointIn(env: Environment): string | undefined {
  if (env.AWS_IGNORE_CONFIGURED_ENDPOINT_URLS?.toLowerCase() === "true") return undefined;
  const name = env.AWS_ENDPOINT_URL_S3 ? "AWS_ENDPOINT_URL_S3" : "AWS_ENDPOINT_URL";
  const endpoint = env[name];
  if (!endpoint) return undefined;
  if (/^https?:\/\/[^@]+$/i.test(endpoint) && URL.canParse(endpoint)) return endpoint;
  throw new ExtgateError(Errors.badSetting, `${name} is not the URL of a server`, {
    remedy: "Write it as https://host or http://host:port, with no user or password.",
  });
}

function authoritiesIn({ AWS_CA_BUNDLE: file }: Environment): Buffer | undefined {
  try {
    return file ? readFileSync(file) : undefined;
  } catch (caught) {
    throw new ExtgateError(Errors.badSetting, `cannot read AWS_CA_BUNDLE: ${messageOf(caught)}`, {
      remedy: "Name a file of certificates in PEM form, or unset it.",
    });
  }
}
