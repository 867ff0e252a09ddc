import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { loadSettings } from "../../src/daemon/settings.js";
import { isLocalAddress, tlsCredentialsOf } from "../../src/daemon/tls.js";
import { failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";

const folder = scratchFolder();

function certificate(name, issuer?) {
  const [cert, key] = ["crt", "key"].map((ending) => path.join(folder, `${name}.${ending}`));
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`.split(" ");
  if (issuer)
    args.push("-CA", issuer.cert, "-CAkey", issuer.key, "-addext", "subjectAltName=IP:127.0.0.1,DNS:gate.test");
  execFileSync("openssl", [...args, "-out", cert, "-keyout", key], { stdio: "ignore" });
  return { cert, key };
}

const authority = certificate("authority");
const [server, member, stranger] = [
  certificate("server", authority),
  certificate("member", authority),
  certificate("stranger"),
];
const ca = authority.cert;
const daemon = sharedDaemon({ args: ["--tls-cert", server.cert, "--tls-key", server.key, "--tls-client-ca", ca] });

async function ask(tls, address = daemon.address) {
  const client = await connect({ data: daemon.data, address, tls });
  return client.rewrites().finally(() => client.close());
}

test("a client with a signed certificate is served, by address or by name, from files or bytes", async () => {
  expect(await ask({ ca, ...member })).toEqual([]);
  expect(await ask({ ...member, ca: readFileSync(ca), serverName: "gate.test" })).toEqual([]);
  expect(await daemon.logged((entry) => entry.tls)).toMatchObject({ tls: "mutual" });
});

test("the data directory's owner needs no certificate", async () => {
  expect(await daemon.client.rewrites()).toEqual([]);
});

test("the command line takes flags and variables", async () => {
  const env = { EXTGATE_CLIENT_CERT: member.cert, EXTGATE_CLIENT_KEY: member.key };
  const run = await daemon.cli(["--address", daemon.address, "--server-ca", ca, "space", "files", "--json"], { env });
  expect(run).toMatchObject({ status: 0, stderr: "", stdout: expect.stringContaining("logicalBytes") });
});

test.each([
  ["a plain client", false, /uses TLS does to a plain client/],
  ["no client certificate", { ca }, /wants a client certificate/],
  ["a stranger's certificate", { ca, ...stranger }, /does not trust this client's certificate/],
  ["another authority", { ca: stranger.cert, ...member }, /that this client does not trust/],
  ["another name", { ca, ...member, serverName: "other.test" }, /for another name/],
  ["another IP address", { ca, ...member, serverName: "127.0.0.2" }, /for another name/],
  ["a certificate alone", { ca, cert: member.cert }, /needs both/],
  ["another's key", { ca, cert: member.cert, key: stranger.key }, /cannot be used/],
  ["a key in place of its path", { cert: member.cert, key: readFileSync(member.key, "utf8") }, /PEM text where a path/],
])("%s is refused with the cause", async (_, tls, reason) => {
  const error = await failureOf(ask(tls));
  expect(error.reason, error.details).toMatch(reason);
});

test("a TLS client is told of a plain port", async () => {
  const plain = new Server();
  onTestFinished(() => plain.forceShutdown());
  const port = await new Promise((resolve) =>
    plain.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  const error = await failureOf(ask({ ca }, `127.0.0.1:${port}`));
  expect(error.reason, error.details).toMatch(/does not use TLS/);
});

const credentialsFor = async (flags) => tlsCredentialsOf(await loadSettings(flags));

test("only loopback goes without TLS, unless a flag says so", async () => {
  const local = ["127.0.0.1:1", "127.8.0.1:1", "[::1]:1", "localhost:1", "unix:/a"];
  expect([...local, "0.0.0.0:1", "[::]:1", "127.0.0.1.test:1"].filter(isLocalAddress)).toEqual(local);
  expect((await failureOf(credentialsFor({ listen: "0.0.0.0:0" }))).remedy).toContain("--allow-plaintext");
  expect(await credentialsFor({ listen: "0.0.0.0:0", allowPlaintext: true })).toBeUndefined();
});

test.each([
  [{ tlsCert: server.cert }, /needs both/],
  [{ tlsClientCa: ca }, /needs both/],
  [{ tlsCert: server.cert, tlsKey: member.key }, /is not the key of/],
  [{ tlsCert: server.key, tlsKey: server.key }, /is not a certificate/],
  [{ tlsCert: server.cert, tlsKey: server.cert }, /is not an unencrypted private key/],
])("wrong files stop the start (%#)", async (flags, reason) => {
  expect((await failureOf(credentialsFor(flags))).reason).toMatch(reason);
});

test("a stop removes the local address", async () => {
  expect(await daemon.stop()).toBe(0);
  expect(existsSync(path.join(daemon.data, "local-address"))).toBe(false);
});
