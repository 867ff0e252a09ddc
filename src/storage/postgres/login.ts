/**
 * Starts a session with `pg` on a socket that is open, and encrypted if it is to be.
 * Invariant: no password is sent, and no session is accepted, against `require_auth` or `channel_binding`.
 */
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import pg from "pg";
import { messageOf } from "../../errors/index.js";
import { ConnectionRefusal } from "./failure.js";
import { passwordFromFile } from "./files.js";
import { type ConnectionOptions, type Host, SOCKET_FOLDERS } from "./options.js";

/** The driver's events, and libpq's names for what they ask. */
const METHODS = new Map([
  ["authenticationCleartextPassword", "password"],
  ["authenticationMD5Password", "md5"],
  ["authenticationSASL", "scram-sha-256"],
]);
const SCRAM_REMEDY = "Have pg_hba.conf ask for scram-sha-256 on a hostssl line, or remove channel_binding=require.";

function passwordOf(options: ConnectionOptions, { name, address = "", port }: Host): string | undefined {
  const { password, passfile, dbname, user } = options;
  const host = name === SOCKET_FOLDERS[0] ? "localhost" : name || address;
  return password ?? passwordFromFile(passfile, [host, String(port), dbname, user]);
}

function startupParameters(options: ConnectionOptions): Record<string, string> {
  const { user, dbname: database, env, application_name = options.fallback_application_name } = options;
  const all = { user, database, application_name, options: options.options };
  const settings = Object.entries({ datestyle: env.PGDATESTYLE, timezone: env.PGTZ, geqo: env.PGGEQO });
  const given = [...Object.entries(all), ...settings.filter(([, value]) => value?.toLowerCase() !== "default")];
  return Object.fromEntries(given.filter((entry): entry is [string, string] => Boolean(entry[1])));
}

export class Login {
  /** Whether the server has accepted the credentials. */
  isAuthenticated = false;
  private readonly password: string | undefined;
  private method = "none";
  /** Whether the server has yet to prove, by SCRAM, that it knows the password. */
  private owesProof = false;

  /** `address` is the one that `socket` is connected to, or its folder. */
  constructor(
    private readonly socket: Socket,
    private readonly host: Host,
    private readonly address: string,
    private readonly options: ConnectionOptions,
  ) {
    this.password = passwordOf(options, host);
  }

  async run(): Promise<pg.Client> {
    const { socket, options } = this;
    // Each of these that was left out would be taken from the environment, by rules other than libpq's.
    const client = new pg.Client({
      host: this.address,
      port: this.host.port,
      user: options.user,
      password: () => this.password ?? "",
      ssl: false,
      sslnegotiation: "postgres",
      enableChannelBinding: socket instanceof TLSSocket && options.channel_binding !== "disable",
      stream: () => Object.assign(socket, { connect: () => socket }),
    });
    Object.assign(client, { getStartupConf: () => startupParameters(options) }).on("error", () => undefined);
    const connecting = client.connect();
    const { connection } = client;
    const [emit, receive] = [connection.emit, socket.emit];
    connection.emit = (event: string, message?: { mechanisms?: string[] }) => {
      this.check(event, message?.mechanisms);
      return emit.call(connection, event, message);
    };
    // The driver throws from its listener at a method that it does not know, which would end the process.
    socket.emit = (event: string, ...rest: unknown[]) => {
      try {
        return Reflect.apply(receive, socket, [event, ...rest]);
      } catch (caught) {
        const reason = `the server asks for a kind of authentication that is not supported (${messageOf(caught)})`;
        const remedy = "Have pg_hba.conf ask for a password or a certificate.";
        socket.destroy(caught instanceof ConnectionRefusal ? caught : new ConnectionRefusal(reason, remedy));
        return true;
      }
    };
    connection.emit("connect");
    try {
      await connecting;
      return client;
    } finally {
      [connection.emit, socket.emit] = [emit, receive];
    }
  }

  /** Throws, before the driver answers it, at a message of the server's that must not be accepted. */
  private check(event: string, mechanisms: readonly string[] = []): void {
    const { socket, options } = this;
    const mustBind = options.channel_binding === "require";
    const asked = METHODS.get(event);
    if (asked !== undefined) {
      this.method = asked;
      this.owesProof = asked === "scram-sha-256";
      this.checkMethod();
      if (mustBind && !(socket instanceof TLSSocket && mechanisms.includes("SCRAM-SHA-256-PLUS")))
        throw new ConnectionRefusal(
          "channel_binding=require, but the server does not offer SCRAM over TLS",
          SCRAM_REMEDY,
        );
      if (this.password === undefined)
        throw new ConnectionRefusal(
          "the server asks for a password, and none is given",
          `Give it in the URL, in PGPASSWORD or in ${options.passfile}.`,
        );
    } else if (event === "authenticationSASLFinal") {
      // The driver checks the proof, and fails the login if it is wrong.
      this.owesProof = false;
    } else if (event === "authenticationOk" || event === "readyForQuery") {
      this.checkMethod();
      if (this.owesProof)
        throw new ConnectionRefusal(
          "the server broke off SCRAM authentication",
          "Check that the host is the right one.",
        );
      if (mustBind && this.method === "none")
        throw new ConnectionRefusal("channel_binding=require, but the server asks for no password", SCRAM_REMEDY);
      this.isAuthenticated = true;
    }
  }

  private checkMethod(): void {
    const { require_auth: required } = this.options;
    if (required === undefined) return;
    const listed = required.split(",");
    if (required.startsWith("!") ? !listed.includes(`!${this.method}`) : listed.includes(this.method)) return;
    throw new ConnectionRefusal(
      `require_auth=${required}, but the server's method is ${this.method}`,
      "Make pg_hba.conf and require_auth agree, and check that the host is the right one.",
    );
  }
}
