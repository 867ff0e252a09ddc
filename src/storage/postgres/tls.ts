/** TLS as libpq sets it up. Invariant: if there is a root certificate, the server's is verified, whatever the sslmode. */
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { isIP, type Socket } from "node:net";
import path from "node:path";
import { connect, createSecureContext, type SecureContextOptions, type SecureVersion, type TLSSocket } from "node:tls";
import { messageOf } from "../../errors/index.js";
import { ConnectionRefusal, warnOnce } from "./failure.js";
import { inHome } from "./files.js";
import { type ConnectionOptions, keyFileOf } from "./options.js";

const SSL_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
const SYSTEM_ROOTS = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt"];
export const TLS_REMEDY =
  "Check the TLS options: the server needs ssl = on and a certificate for its host name, and sslrootcert=FILE names a private authority.";

/** Whether the server agrees to TLS. */
export async function requestTls(socket: Socket): Promise<boolean> {
  socket.write(SSL_REQUEST);
  // Whatever came with the answer would not be protected, so it must come alone.
  const [answer] = await Promise.race([once(socket, "data"), once(socket, "end")]);
  if (String(answer) === "S" || String(answer) === "N") return String(answer) === "S";
  throw new Error("Connection terminated: the request for TLS had no proper answer");
}

function read(keyword: string, file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (caught) {
    throw new ConnectionRefusal(
      `cannot read ${keyword}: ${messageOf(caught)}`,
      `Give ${keyword} a file that the daemon can read.`,
    );
  }
}

function revocationLists({ sslcrl, sslcrldir, env }: ConnectionOptions): string[] {
  const usual = inHome(env, ".postgresql/root.crl");
  const texts = sslcrl === undefined ? [] : [read("sslcrl", sslcrl)];
  if (sslcrldir !== undefined) {
    const names = existsSync(sslcrldir) ? readdirSync(sslcrldir).filter((name) => /\.r\d+$/.test(name)) : [];
    texts.push(...names.map((name) => read("sslcrldir", path.join(sslcrldir, name))));
  } else if (sslcrl === undefined && existsSync(usual)) texts.push(read("sslcrl", usual));
  const lists = texts.join("\n").match(/-----BEGIN X509 CRL-----[^-]+-----END X509 CRL-----/g) ?? [];
  if (lists.length === 0 && (sslcrl ?? sslcrldir) !== undefined)
    throw new ConnectionRefusal(
      "sslcrl and sslcrldir hold no revocation list",
      "Give lists in PEM, and run openssl rehash on a folder.",
    );
  return lists;
}

/** Undefined if the server is not to be verified. Without `ca`, Node's authorities are trusted. */
function trustOf(options: ConnectionOptions): SecureContextOptions | undefined {
  const { sslrootcert, sslmode, env } = options;
  if (sslrootcert === "system") {
    const bundle = env.SSL_CERT_FILE || SYSTEM_ROOTS.find((file) => existsSync(file));
    return bundle === undefined ? {} : { ca: read("sslrootcert", bundle) };
  }
  const file = sslrootcert ?? inHome(env, ".postgresql/root.crt");
  if (sslrootcert !== undefined || existsSync(file))
    return { ca: read("sslrootcert", file), crl: revocationLists(options) };
  if (sslmode === "verify-ca")
    throw new ConnectionRefusal(
      `sslmode=verify-ca needs a root certificate, and there is no ${file}`,
      "Give sslrootcert=FILE.",
    );
  return sslmode === "verify-full" ? { crl: revocationLists(options) } : undefined;
}

function identityOf(options: ConnectionOptions): SecureContextOptions {
  const { sslcert, sslcertmode, sslpassword = "", env } = options;
  const certificate = sslcert ?? inHome(env, ".postgresql/postgresql.crt");
  if (sslcertmode === "disable" || !existsSync(certificate)) return {};
  const file = keyFileOf(options);
  const key = read("sslkey", file);
  const { uid, mode } = statSync(file);
  if ((mode & (uid === 0 ? 0o037 : 0o077)) !== 0)
    warnOnce(`other users have access to the private key ${file}. Run chmod 600 on it.`);
  return { cert: read("sslcert", certificate), key, passphrase: sslpassword };
}

/** As libpq matches it: the common name counts only if there is no alternative name of the host's own kind. */
function isIssuedTo(socket: TLSSocket, host: string): boolean {
  // After getPeerX509Certificate, Node no longer has the certificate that channel binding needs.
  const certificate = new X509Certificate(socket.getPeerCertificate().raw);
  const isAddress = isIP(host) !== 0;
  if (isAddress && certificate.checkIP(host) !== undefined) return true;
  const hasAddresses = /(^|, )IP Address:/.test(certificate.subjectAltName ?? "");
  const subject = !isAddress ? "default" : hasAddresses ? "never" : "always";
  return certificate.checkHost(host, { subject, partialWildcards: false }) !== undefined;
}

/** Does the handshake on `socket`. A file that cannot be used is a `ConnectionRefusal`, and other failures are Node's own. */
export async function startTls(socket: Socket, host: string, options: ConnectionOptions): Promise<TLSSocket> {
  const { sslmode, sslsni = "1", sslnegotiation } = options;
  const version = (name: string | undefined): SecureVersion | undefined =>
    name?.replace(/^tlsv/i, "TLSv") as SecureVersion;
  const trust = trustOf(options);
  const settings = {
    ...trust,
    ...identityOf(options),
    minVersion: version(options.ssl_min_protocol_version),
    maxVersion: version(options.ssl_max_protocol_version),
  };
  let secure: TLSSocket;
  try {
    secure = connect({
      socket,
      secureContext: createSecureContext(settings),
      servername: sslsni.startsWith("1") && host !== "" && isIP(host) === 0 ? host : undefined,
      ALPNProtocols: ["postgresql"],
      rejectUnauthorized: trust !== undefined,
      checkServerIdentity: () => undefined,
    });
  } catch (caught) {
    throw new ConnectionRefusal(
      `cannot use the TLS files: ${messageOf(caught)}`,
      "Check sslcert, sslkey, sslpassword and sslcrl.",
    );
  }
  secure.on("error", () => undefined);
  await once(secure, "secureConnect");
  if (sslnegotiation === "direct" && secure.alpnProtocol !== "postgresql")
    throw new ConnectionRefusal(
      "the server does not take sslnegotiation=direct",
      "Remove it, or use PostgreSQL 17 or later.",
    );
  if (sslmode === "verify-full" && (host === "" || !isIssuedTo(secure, host)))
    throw new ConnectionRefusal(`the server's certificate is not for the host name "${host}"`, TLS_REMEDY);
  return secure;
}
