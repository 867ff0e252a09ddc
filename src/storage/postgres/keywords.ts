/** The connection keywords of libpq 18. Invariant: each is honoured, or changes nothing that matters, or is refused. */
import { ConnectionRefusal } from "./failure.js";

interface Keyword {
  /** The environment variable that stands in for it. */
  readonly variable?: string;
  /** The values that are taken, if not all are. */
  readonly values?: readonly string[] | RegExp;
  /** Said of any other value. */
  readonly remedy?: string;
}

export const AUTH_METHODS = ["password", "md5", "gss", "sspi", "scram-sha-256", "oauth", "none"];
const METHOD = `(${AUTH_METHODS.join("|")})`;
const INTEGER = { values: /^\s*[+-]?\d{1,9}\s*$/, remedy: "Give a whole number." };
const TLS_VERSION = { values: /^TLSv1(\.[123])?$/i, remedy: "Give TLSv1.2 or TLSv1.3." };
const BY_PASSWORD = { values: [], remedy: "Authenticate with a password or a client certificate." };

export const KEYWORDS = {
  host: {
    variable: "PGHOST",
    values: /^(?!(.*,)?@)/s,
    remedy: "Name a socket's folder: abstract sockets are not supported.",
  },
  hostaddr: { variable: "PGHOSTADDR" },
  port: { variable: "PGPORT" },
  dbname: { variable: "PGDATABASE" },
  user: { variable: "PGUSER" },
  password: { variable: "PGPASSWORD" },
  passfile: { variable: "PGPASSFILE" },
  service: { variable: "PGSERVICE" },
  options: { variable: "PGOPTIONS" },
  application_name: { variable: "PGAPPNAME" },
  fallback_application_name: {},
  connect_timeout: { variable: "PGCONNECT_TIMEOUT", ...INTEGER },
  keepalives: INTEGER,
  keepalives_idle: INTEGER,
  target_session_attrs: {
    variable: "PGTARGETSESSIONATTRS",
    values: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
  },
  load_balance_hosts: { variable: "PGLOADBALANCEHOSTS", values: ["disable", "random"] },
  channel_binding: { variable: "PGCHANNELBINDING", values: ["disable", "prefer", "require"] },
  require_auth: {
    variable: "PGREQUIREAUTH",
    values: new RegExp(`^(${METHOD}(,${METHOD})*|!${METHOD}(,!${METHOD})*)$`),
    remedy: `List some of ${AUTH_METHODS.join(", ")}, either all or none of them after a "!".`,
  },
  sslmode: { variable: "PGSSLMODE", values: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] },
  sslnegotiation: { variable: "PGSSLNEGOTIATION", values: ["postgres", "direct"] },
  sslrootcert: { variable: "PGSSLROOTCERT" },
  sslcrl: { variable: "PGSSLCRL" },
  sslcrldir: { variable: "PGSSLCRLDIR" },
  sslcert: { variable: "PGSSLCERT" },
  sslkey: { variable: "PGSSLKEY" },
  sslpassword: {},
  sslsni: { variable: "PGSSLSNI" },
  ssl_min_protocol_version: { variable: "PGSSLMINPROTOCOLVERSION", ...TLS_VERSION },
  ssl_max_protocol_version: { variable: "PGSSLMAXPROTOCOLVERSION", ...TLS_VERSION },

  // These have no effect.
  client_encoding: {},
  keepalives_interval: INTEGER,
  keepalives_count: INTEGER,
  tcp_user_timeout: INTEGER,
  sslcompression: {},
  krbsrvname: {},
  gsslib: {},
  gssdelegation: {},
  max_protocol_version: { variable: "PGMAXPROTOCOLVERSION", values: ["3.0", "3.2", "latest"] },

  // Of these, some values or all ask for what is not implemented.
  sslcertmode: { variable: "PGSSLCERTMODE", values: ["disable", "allow"] },
  gssencmode: { variable: "PGGSSENCMODE", values: ["disable", "prefer"] },
  min_protocol_version: { variable: "PGMINPROTOCOLVERSION", values: ["3.0"] },
  replication: { values: /^(0|off|no|false)$/i, remedy: "Remove it: a replication connection cannot run statements." },
  requirepeer: {
    variable: "PGREQUIREPEER",
    values: [],
    remedy: "Keep the socket in a folder that only PostgreSQL can write to.",
  },
  sslkeylogfile: { values: [], remedy: "Remove it." },
  scram_client_key: BY_PASSWORD,
  scram_server_key: BY_PASSWORD,
  oauth_issuer: BY_PASSWORD,
  oauth_client_id: BY_PASSWORD,
  oauth_client_secret: BY_PASSWORD,
  oauth_scope: BY_PASSWORD,
} satisfies Record<string, Keyword>;

export type KeywordName = keyof typeof KEYWORDS;

const BY_NAME = new Map<string, Keyword>(Object.entries(KEYWORDS));

export function* keywordsOfEnvironment(
  env: NodeJS.ProcessEnv,
): Iterable<[name: string, value: string, variable: string]> {
  for (const [name, { variable }] of BY_NAME) if (variable && env[variable]) yield [name, env[variable], variable];
  if (env.PGREQUIRESSL?.startsWith("1")) yield ["sslmode", "require", "PGREQUIRESSL"];
}

/** `origin` says where it was given. The value is not shown, since it may be a secret or a part of one. */
export function checkKeyword(name: string, value: string, origin: string): void {
  const keyword = BY_NAME.get(name);
  if (keyword === undefined) {
    const remedy = name.endsWith("_timeout")
      ? "Give a setting of the server as options=-c%20NAME%3DVALUE."
      : "Remove it, or correct it: docs/postgresql.md lists them. In a password, write & as %26.";
    throw new ConnectionRefusal(
      `${/^\w+$/.test(name) ? name : "a name"} in ${origin} is not one of libpq's keywords`,
      remedy,
    );
  }
  const { values, remedy } = keyword;
  if (values === undefined) return;
  // To libpq, an empty value is none, unless it is to be one of a list.
  if (values instanceof RegExp ? value === "" || values.test(value) : values.includes(value)) return;
  if (values instanceof RegExp || values.length > 0)
    throw new ConnectionRefusal(
      `${name} in ${origin} has a value that is not supported`,
      remedy ?? `Give one of: ${String(values).replaceAll(",", ", ")}.`,
    );
  if (value !== "") throw new ConnectionRefusal(`${name} in ${origin} is not supported`, remedy ?? "Remove it.");
}
