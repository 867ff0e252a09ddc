// Each URL is given to extgate and to the real psql, on servers of this file's own, and must mean the same to both.
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import path from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { openPostgresMetadata } from "../../src/storage/metadata/postgres.js";
import { connectPostgres } from "../../src/storage/postgres/connect.js";
import { connectionOptions } from "../../src/storage/postgres/options.js";
import { extgate, failureOf, TestDaemon } from "../support/daemon.js";
import { BIN, freePort, openFolder, PASSWORD, PrivateServer, run } from "./private-servers.js";
import { sql } from "./support.js";

const folder = openFolder();
const file = (name) => path.join(folder, name);
const [secure, standby] = [new PrivateServer(), new PrivateServer()];
const RELEASE = Number(/\d+/.exec((await run(`${BIN}/psql`, ["--version"])).stdout)[0]);
const HBA = `local all all scram-sha-256
hostssl all only_tls 127.0.0.1/32 scram-sha-256
hostnossl all only_plain 127.0.0.1/32 scram-sha-256
hostssl all by_cert 127.0.0.1/32 cert
host all by_md5 127.0.0.1/32 md5
host all by_password 127.0.0.1/32 password
host all by_trust 127.0.0.1/32 trust
host all postgres 127.0.0.1/32 scram-sha-256\n`;
const SEEN = `SELECT concat_ws(' ', CASE WHEN pg_is_in_recovery() THEN 'standby' END,
  CASE WHEN inet_client_addr() IS NULL THEN 'socket' WHEN ssl THEN version ELSE 'plain' END,
  nullif(current_setting('application_name'), 'psql'), current_setting('my.mark', true),
  CASE WHEN current_setting('TimeZone') = 'Asia/Tokyo' THEN 'Tokyo' END) AS seen
  FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;
const TLS = "TLSv1.3";
let places: Record<string, string | number>;
const silent = createServer((socket) => socket.on("error", () => {}).resume());

async function certificate(name, subject, ...more) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
  await openssl("req", "-x509", ...key, "-out", `${name}.crt`, "-subj", `/CN=${subject}`, ...more);
}
const openssl = (...args) => run("openssl", args, { cwd: folder });

beforeAll(async () => {
  const signed = ["-CA", "ca.crt", "-CAkey", "ca.key"];
  await Promise.all([certificate("ca", "authority"), certificate("other", "stranger")]);
  await certificate("server", "unused", ...signed, "-addext", "subjectAltName=DNS:db.test,DNS:*.wild.test");
  await certificate("client", "by_cert", ...signed);
  await openssl("pkey", "-in", "client.key", "-aes128", "-passout", "pass:sesame", "-out", "locked.key");
  writeFileSync(file("index"), "");
  writeFileSync(file("ca.cnf"), "[ca]\ndefault_ca=it\n[it]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=2\n");
  const ca = ["ca", "-config", "ca.cnf", "-cert", "ca.crt", "-keyfile", "ca.key"];
  await openssl(...ca, "-gencrl", "-out", "empty.crl");
  await openssl(...ca, "-revoke", "server.crt");
  await openssl(...ca, "-gencrl", "-out", "revoked.crl");

  const files = Object.fromEntries(
    ["server.crt", "server.key", "ca.crt"].map((name) => [name, readFileSync(file(name))]),
  );
  await Promise.all([
    secure.start(`ssl = on\nssl_ca_file = 'ca.crt'\nunix_socket_directories = '${secure.folder}'`, {
      ...files,
      "pg_hba.conf": HBA,
    }),
    standby.start("", { "standby.signal": "" }),
    once(silent.listen(0, "127.0.0.1"), "listening"),
  ]);
  const roles = ["only_tls", "only_plain", "by_cert", "by_password", "by_trust"];
  await sql(
    secure.url,
    `${roles.map((role) => `CREATE ROLE ${role} LOGIN PASSWORD '${PASSWORD}';`).join("")}
    SET password_encryption = md5; CREATE ROLE by_md5 LOGIN PASSWORD '${PASSWORD}'`,
  );
  places = {
    SECURE: `127.0.0.1:${secure.port}`,
    STANDBY: `127.0.0.1:${standby.port}`,
    DOWN: `127.0.0.1:${await freePort()}`,
    SILENT: `127.0.0.1:${(silent.address() as AddressInfo).port}`,
    SOCKET: encodeURIComponent(secure.folder),
    PORT: secure.port,
    FILES: folder,
    PASSWORD,
  };
  mkdirSync(file("home/.postgresql"), { recursive: true });
  writeFileSync(file("home/.postgresql/root.crt"), readFileSync(file("other.crt")));
  const passwords = `# a comment\n127.0.0.1:1:*:*:wrong\n127.0.0.\\1:${secure.port}:postgres:*:${PASSWORD}\n*:*:*:*:wrong\n`;
  writeFileSync(file("home/.pgpass"), passwords, { mode: 0o600 });
  writeFileSync(file("open.pgpass"), passwords, { mode: 0o644 });
  writeFileSync(
    file("services"),
    `[a]\nport=1\n[db]\nhost=127.0.0.1\nport=${secure.port}\nsslmode=disable\n[z]\nport=2\n`,
  );
  return () => silent.close();
});

const filled = (text) => text.replace(/\b[A-Z]{4,}\b/g, (name) => places[name] ?? name);

function caseOf(text, variables = {}) {
  const given = { HOME: folder, PGUSER: "postgres", PGDATABASE: "postgres", PGPASSWORD: PASSWORD, ...variables };
  const env = Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) => (value ? [[name, filled(value)]] : [])),
  );
  return { url: `postgres://${filled(text)}`, env };
}

async function ours({ url, env }) {
  try {
    const client = await connectPostgres(connectionOptions(url, "--metadata", env), "psql");
    return (await client.query(SEEN).finally(() => client.end())).rows[0].seen;
  } catch (error) {
    expect(error.message).not.toContain(PASSWORD);
    return error;
  }
}

function psql({ url, env }) {
  return run(`${BIN}/psql`, ["-XAtw", "-c", SEEN, url], { env }).then(
    ({ stdout }) => stdout.trim(),
    (error) => (error.code === 2 ? "refused" : Promise.reject(error)),
  );
}

function expectOutcome(outcome, expected) {
  if (expected instanceof RegExp) expect(outcome.message).toMatch(expected);
  else expect(outcome).toBe(expected);
}

const CA = "sslrootcert=FILES/ca.crt";
const named = (host) => `${host}:PORT?hostaddr=127.0.0.1`;
/** The URL, what is seen or the error, the variables, and the first release of libpq that knows all of it. */
const ALIKE = [
  ["SECURE", TLS],
  ["STANDBY", "standby plain"],
  ["SECURE?sslmode=disable", "plain"],
  ["SECURE?sslmode=allow", "plain"],
  ["only_tls@SECURE?sslmode=allow", TLS],
  ["only_tls@SECURE?sslmode=disable", /pg_hba/],
  ["only_plain@SECURE?sslmode=prefer", "plain"],
  ["only_plain@SECURE?sslmode=require", /pg_hba/],
  ["only_tls:wrong@SECURE", /password authentication failed/],
  ["postgres:wrong@STANDBY?sslmode=allow", /^password authentication failed[^;]*$/],
  ["SECURE?sslmode=require", TLS],
  ["SECURE?ssl=true", TLS],
  ["STANDBY?sslmode=require", /offers no TLS/],
  ["STANDBY?requiressl=1", /offers no TLS/],
  ["STANDBY", /offers no TLS/, { PGSSLMODE: "require" }],
  ["STANDBY?sslmode=prefer", "standby plain", { PGSSLMODE: "require" }],
  [`SECURE?sslmode=require&${CA}`, TLS],
  ["SECURE?sslmode=require&sslrootcert=FILES/other.crt", /handshake failed/],
  ["SECURE?sslmode=require", /handshake failed/, { HOME: "FILES/home" }],
  ["SECURE?sslrootcert=FILES/other.crt", "plain"],
  [`SECURE?sslmode=verify-ca&${CA}`, TLS],
  ["SECURE?sslmode=verify-ca", /needs a root certificate/],
  [`SECURE?sslmode=verify-ca&${CA}&sslcrl=FILES/empty.crl`, TLS],
  [`SECURE?sslmode=verify-ca&${CA}&sslcrl=FILES/revoked.crl`, /revoked/],
  [`SECURE?sslmode=verify-full&${CA}`, /not for the host name/],
  [`${named("db.test")}&sslmode=verify-full&${CA}`, TLS],
  [`${named("a.wild.test")}&sslmode=verify-full&${CA}`, TLS],
  [`${named("a.b.wild.test")}&sslmode=verify-full&${CA}`, /not for the host name/],
  [`${named("unused")}&sslmode=verify-full&${CA}`, /not for the host name/],
  [`${named("db.test")}&sslmode=verify-full`, /handshake failed/],
  [`${named("db.test")}&sslrootcert=system`, TLS, { SSL_CERT_FILE: "FILES/ca.crt" }, 16],
  ["SECURE?sslrootcert=system&sslmode=require", /too weak/, {}, 16],
  ["SECURE?ssl_max_protocol_version=TLSv1.2", "TLSv1.2"],
  ["SECURE?sslmode=require&sslnegotiation=direct", RELEASE >= 17 ? TLS : /handshake failed/, {}, 17],
  ["SECURE?sslnegotiation=direct", /too weak/, {}, 17],
  ["by_cert@SECURE?sslcert=FILES/client.crt&sslkey=FILES/client.key", TLS],
  ["by_cert@SECURE?sslcert=FILES/client.crt&sslkey=FILES/locked.key&sslpassword=sesame", TLS],
  ["by_cert@SECURE?sslcert=FILES/client.crt&sslkey=FILES/locked.key&sslpassword=wrong", /cannot use the TLS files/],
  ["by_cert@SECURE?sslcert=FILES/client.crt&sslkey=FILES/client.key&sslcertmode=disable", /certificate/, {}, 16],

  ["SECURE?channel_binding=require", TLS],
  ["SECURE?channel_binding=disable", TLS],
  ["SECURE?channel_binding=require&sslmode=disable", /channel_binding/],
  ["STANDBY", /channel_binding/, { PGCHANNELBINDING: "require" }],
  ...["by_md5", "by_password", "by_trust"].flatMap((role) => [
    [`${role}@SECURE`, TLS],
    [`${role}@SECURE?channel_binding=require`, /channel_binding/],
    [`${role}@SECURE?require_auth=scram-sha-256`, /require_auth/, {}, 16],
  ]),
  ["SECURE?require_auth=md5,scram-sha-256", TLS, {}, 16],
  ["SECURE?require_auth=none", /require_auth/, {}, 16],
  ["by_trust@SECURE?require_auth=none", TLS, {}, 16],
  ["by_trust@SECURE?require_auth=!none", /require_auth/, {}, 16],
  ["by_md5@SECURE?require_auth=!password", TLS, {}, 16],
  ["by_password@SECURE", /require_auth/, { PGREQUIREAUTH: "!password,!md5" }, 16],
  ["SECURE?require_auth=md5,!password", /require_auth in the URL/, {}, 16],

  ["DOWN,STANDBY,SECURE", "standby plain"],
  ["DOWN,STANDBY,SECURE?target_session_attrs=read-write", TLS],
  ["STANDBY,SECURE?target_session_attrs=primary", TLS],
  ["SECURE,STANDBY?target_session_attrs=standby", "standby plain"],
  ["SECURE,STANDBY?target_session_attrs=read-only", "standby plain"],
  ["SECURE,STANDBY?target_session_attrs=prefer-standby", "standby plain"],
  ["DOWN,SECURE?target_session_attrs=prefer-standby", TLS],
  ["DOWN,STANDBY?target_session_attrs=read-write", /ECONNREFUSED.*read-only standby/],
  ["STANDBY,DOWN,SECURE?load_balance_hosts=random&target_session_attrs=primary", TLS, {}, 16],
  ["by_trust@STANDBY,SECURE", /password authentication failed/],
  ["STANDBY,SECURE?sslmode=require", /offers no TLS/],
  ["SILENT,SECURE?connect_timeout=3", TLS],
  ["?host=127.0.0.1,127.0.0.1&port=PORT,PORT,PORT", /different lengths/],
  ["SOCKET:PORT?sslmode=verify-full", "socket"],
  ["localhost:PORT/postgres?host=SOCKET", "socket"],
  ["", "socket", { PGHOST: secure.folder, PGPORT: "PORT" }],

  ["SECURE?options=-c%20my.mark%3Da+b&application_name=x+y", `${TLS} x+y a+b`],
  ["SECURE", `${TLS} app 1 Tokyo`, { PGOPTIONS: "-c my.mark=1", PGAPPNAME: "app", PGTZ: "Asia/Tokyo" }],
  ["SECURE?user=only_plain&dbname=postgres", "plain", { PGDATABASE: "absent" }],
  ["SECURE?keepalives=0&keepalives_count=3&tcp_user_timeout=9000&gssencmode=disable&client_encoding=UTF8", TLS],
  ["postgres:PASSWORD@SECURE", TLS, { PGPASSWORD: "wrong" }],
  ["SECURE", /none is given/, { PGPASSWORD: "" }],
  ["SECURE?sslmode=disable", "plain", { PGPASSWORD: "", HOME: "FILES/home" }],
  ["SECURE?passfile=FILES/home/.pgpass", TLS, { PGPASSWORD: "" }],
  ["SECURE", /none is given/, { PGPASSWORD: "", PGPASSFILE: "FILES/open.pgpass" }],
  ["?service=db", "plain", { PGSERVICEFILE: "FILES/services", PGSSLMODE: "require" }],
  ["SECURE?service=absent", /service absent is not defined/, { PGSERVICEFILE: "FILES/services" }],
  ["SECURE?sslmode=no-verify", /sslmode in the URL/],
  ["SECURE?statement_timeout=5", /statement_timeout in the URL is not one of libpq's/],
  ["SECURE?connect_timeout=soon", /connect_timeout in the URL/],
].map(([text, expected, variables = {}, since = 0]) => ({ text, expected, variables, since }));

describe.for(ALIKE)("postgres://$text with $variables", ({ text, expected, variables, since }) => {
  test("to extgate", async () => expectOutcome(await ours(caseOf(text, variables)), expected));
  test.skipIf(RELEASE < since)(`to psql${since ? ` ${since} or later` : ""}`, async () => {
    expect(await psql(caseOf(text, variables))).toBe(expected instanceof RegExp ? "refused" : expected);
  });
});

test("a root certificate that is named and missing is refused, where libpq would verify nothing", async () => {
  const given = caseOf("SECURE?sslmode=require&sslrootcert=FILES/absent.crt");
  expect([(await ours(given)).message, await psql(given)]).toEqual([expect.stringContaining("sslrootcert"), TLS]);
});

describe("a server that asks for a method", () => {
  /** Answers the first message with an authentication request, and records what comes after it. */
  async function asking(code) {
    const heard = [];
    const server = createServer((socket) => {
      socket
        .on("error", () => {})
        .once("data", () => {
          socket.on("data", (bytes) => heard.push(bytes)).write(Buffer.from([82, 0, 0, 0, 8, 0, 0, 0, code]));
        });
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const heardInAll = () => once(server.close(), "close").then(() => heard);
    return { place: `127.0.0.1:${(server.address() as AddressInfo).port}?sslmode=disable`, heardInAll };
  }

  test("that require_auth forbids gets no password", async () => {
    const { place, heardInAll } = await asking(3);
    expectOutcome(await ours(caseOf(`${place}&require_auth=scram-sha-256`)), /require_auth/);
    expect(await heardInAll()).toEqual([]);
  });

  test("that the driver lacks, as GSSAPI, fails the connection and not the process", async () => {
    const { place, heardInAll } = await asking(7);
    expectOutcome(await ours(caseOf(place)), /kind of authentication that is not supported/);
    await heardInAll();
  });
});

test("the metadata finds the primary among its hosts, over TLS", async () => {
  const url = filled(`postgres://postgres:PASSWORD@DOWN,STANDBY,SECURE/postgres?channel_binding=prefer`);
  expect((await failureOf(openPostgresMetadata(url))).remedy).toContain("target_session_attrs=read-write");
  const metadata = await openPostgresMetadata(`${url}&target_session_attrs=read-write`);
  onTestFinished(() => metadata.close());
  expect(
    await metadata.commit({ conditions: [], writes: [{ space: "a", key: Buffer.from("k"), value: Buffer.from("v") }] }),
  ).toBe(true);
  const sessions =
    "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'extgate'";
  expect(await sql(secure.url, sessions)).toEqual([{ ssl: true }]);
});

test("a daemon logs warnings as JSON, and does not start on a keyword that it cannot honour", async () => {
  const url = filled("postgres://by_trust@DOWN,SECURE/postgres?sslmode=require&passfile=FILES/open.pgpass");
  const daemon = await new TestDaemon(file("data"), { args: ["--callback-database", url] }).start();
  await daemon.stop();
  expect(daemon.log.filter(({ level }) => level !== "info")).toEqual([
    expect.objectContaining({ level: "warn", warning: "PostgresWarning", msg: expect.stringContaining("chmod 600") }),
  ]);
  const refused = await extgate(["serve", "--check-config", "--callback-database", `${url}&gssencmode=require`]);
  expect(refused.stderr).toMatch(/--callback-database cannot be used: gssencmode in the URL.*one of: disable, prefer/s);
});
