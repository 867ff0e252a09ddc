/** The client's side of TLS: its options, and what a failed handshake means. */
import { readFile } from "node:fs/promises";
import { isIP } from "node:net";
import { checkServerIdentity, createSecureContext, type SecureContext } from "node:tls";
import { type ChannelCredentials, type ChannelOptions, credentials } from "@grpc/grpc-js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";

/** `ca`, `cert` and `key` are each the path of a PEM file, or its bytes. */
export interface TlsOptions {
  /** Who may have signed the daemon's certificate. By default EXTGATE_SERVER_CA, or else Node's authorities. */
  readonly ca?: string | Uint8Array;
  /** The name in that certificate. By default EXTGATE_SERVER_NAME, or else the address's host. */
  readonly serverName?: string;
  /** This client's certificate, for mutual TLS. By default EXTGATE_CLIENT_CERT. */
  readonly cert?: string | Uint8Array;
  /** Its key. By default EXTGATE_CLIENT_KEY. */
  readonly key?: string | Uint8Array;
}

export interface Tls {
  readonly context: SecureContext;
  readonly serverName?: string;
  readonly hasCertificate: boolean;
}

function refuse(reason: string, remedy: string): never {
  throw new ExtgateError(Errors.badSetting, reason, { remedy });
}

async function readPem(source: string | Uint8Array | undefined, what: string): Promise<Buffer | undefined> {
  if (source === undefined) return undefined;
  // Taken for a path, a key would be printed in the error.
  if (typeof source === "string" && source.includes("-----BEGIN"))
    refuse(`${what} is PEM text where a path belongs`, "Give the file's path, or its content as bytes.");
  const pem =
    typeof source === "string"
      ? await readFile(source).catch((cause) => refuse(`cannot read ${what}: ${messageOf(cause)}`, "Check the path."))
      : Buffer.from(source);
  return pem.includes("-----BEGIN") ? pem : refuse(`${what} is not in PEM form`, "Convert it with openssl.");
}

/** Undefined for plain text. */
export async function findTls(given: boolean | TlsOptions | undefined): Promise<Tls | undefined> {
  if (given === false) return undefined;
  const variable = (name: string): string | undefined => process.env[name] || undefined;
  const {
    ca = variable("EXTGATE_SERVER_CA"),
    serverName = variable("EXTGATE_SERVER_NAME"),
    cert = variable("EXTGATE_CLIENT_CERT"),
    key = variable("EXTGATE_CLIENT_KEY"),
  }: TlsOptions = typeof given === "object" ? given : {};
  const isAsked = given !== undefined || !["0", "false"].includes(variable("EXTGATE_TLS") ?? "0");
  if (!isAsked && (ca ?? serverName ?? cert ?? key) === undefined) return undefined;
  if ((cert === undefined) !== (key === undefined))
    refuse("mutual TLS needs both a certificate and its key", "Give --client-cert and --client-key together.");
  const files = {
    ca: await readPem(ca, "the daemon's certificate authority"),
    cert: await readPem(cert, "the client's certificate"),
    key: await readPem(key, "the client's key"),
  };
  try {
    return { context: createSecureContext(files), serverName, hasCertificate: cert !== undefined };
  } catch (caught) {
    return refuse(
      `the client's certificate and key cannot be used: ${messageOf(caught)}`,
      "Give a certificate and its own unencrypted key.",
    );
  }
}

export function channelSecurity(address: string, tls: Tls | undefined): [ChannelCredentials, ChannelOptions] {
  if (tls === undefined) return [credentials.createInsecure(), {}];
  const host = address.startsWith("unix:") ? "localhost" : address.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
  const name = tls.serverName ?? host;
  return [
    credentials.createFromSecureContext(tls.context, {
      checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    }),
    // The handshake may not announce an IP address, and gRPC always announces something.
    { "grpc.ssl_target_name_override": isIP(name) === 0 ? name : "unnamed.invalid" },
  ];
}

const FAULTS: readonly (readonly [RegExp, string, string])[] = [
  [
    /wrong version number|packet length too long/i,
    "does not use TLS",
    "Leave out the TLS options, or turn it on there.",
  ],
  [/altnames|cert's CN/i, "has a certificate for another name", "Use that name in the address, or in --server-name."],
  [
    /certificate (has expired|is not yet valid)/i,
    "has a certificate that is out of date",
    "Renew it, or set the clock.",
  ],
  [
    /self.signed|unable to (verify|get)|certificate signature/i,
    "has a certificate that this client does not trust",
    "Name the authority that signed it with --server-ca, EXTGATE_SERVER_CA or `tls.ca`.",
  ],
];

/** Why no connection was made, from gRPC's `details`, when TLS is or may be the cause. */
export function explainHandshake(
  details: string,
  address: string,
  tls: Tls | undefined,
): { readonly reason: string; readonly remedy: string } | undefined {
  if (/ECONNREFUSED|ENOENT|EACCES|ETIMEDOUT|UNREACH|Name resolution/.test(details)) return undefined;
  const fault = tls && FAULTS.find(([pattern]) => pattern.test(details));
  if (fault) return { reason: `the daemon at ${address} ${fault[1]}`, remedy: fault[2] };
  if (!/No connection established|alert/.test(details)) return undefined;
  const closed = `the daemon at ${address} closed the connection`;
  if (tls === undefined) {
    return {
      reason: `${closed} at once, as one that uses TLS does to a plain client`,
      remedy: "Pass --tls or --server-ca FILE (in a program, `tls`), or check the address.",
    };
  }
  return {
    reason: `${closed}, as one does that ${tls.hasCertificate ? "does not trust this client's" : "wants a client"} certificate`,
    remedy: "Pass --client-cert and --client-key, signed by the daemon's tls.clientCa; or check that it uses TLS.",
  };
}
