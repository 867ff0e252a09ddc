/** The daemon's TLS identity. Invariant: plain text leaves this machine only where a setting says that it may. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { BlockList, isIP } from "node:net";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";
import type { TlsIdentity } from "../rpc/grpc/server.js";
import { readSettingsFile, type Settings } from "./settings.js";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** Of names, only `localhost` counts: what another resolves to can change. */
export function isLocalAddress(address: string): boolean {
  if (address.startsWith("unix:")) return true;
  const host = address.slice(0, address.lastIndexOf(":")).replace(/^\[(.*)\]$/, "$1");
  const family = isIP(host);
  return family === 0 ? host.toLowerCase() === "localhost" : LOOPBACK.check(host, family === 4 ? "ipv4" : "ipv6");
}

function refuse(reason: string, remedy: string): never {
  throw new ExtgateError(Errors.badSetting, reason, { remedy });
}

async function readPem<T>(file: string, what: string, parse: (pem: Buffer) => T): Promise<[Buffer, T]> {
  const pem = Buffer.from(await readSettingsFile(file));
  try {
    return [pem, parse(pem)];
  } catch (caught) {
    return refuse(`${file} is not ${what}: ${messageOf(caught)}`, `Name a file that holds ${what}.`);
  }
}

function readCertificate(file: string): Promise<[Buffer, X509Certificate]> {
  return readPem(file, "a certificate in PEM form", (pem) => new X509Certificate(pem));
}

/** Undefined for plain text. */
export async function tlsCredentialsOf(settings: Settings): Promise<TlsIdentity | undefined> {
  const { cert, key, clientCa } = settings.tls;
  if (cert === undefined && key === undefined && clientCa === undefined) {
    if (settings.allowPlaintext || isLocalAddress(settings.listen)) return undefined;
    refuse(
      `${settings.listen} is not a loopback address, and without TLS tokens and data would cross the network in the clear`,
      "Pass --tls-cert and --tls-key; or --allow-plaintext, if something else protects the network.",
    );
  }
  if (cert === undefined || key === undefined)
    refuse("TLS needs both a certificate and its key", "Pass --tls-cert and --tls-key, or set tls.cert and tls.key.");
  const [chain, certificate] = await readCertificate(cert);
  const [secret, privateKey] = await readPem(key, "an unencrypted private key in PEM form", createPrivateKey);
  if (!certificate.checkPrivateKey(privateKey))
    refuse(`${key} is not the key of ${cert}`, "Give the matching key, and put the daemon's own certificate first.");
  const [authorities] = clientCa === undefined ? [] : await readCertificate(clientCa);
  return { cert: chain, key: secret, clientCa: authorities };
}
