import { chmod, lstat, mkdtemp, rm } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { Errors, ExtgateError, systemErrorCode } from "../errors/index.js";
import type { RpcServer, TlsIdentity } from "../rpc/grpc/server.js";
import type { DataDirectory } from "./data-directory.js";

const LONGEST_SOCKET_PATH = 107;
const WILDCARDS: Record<string, string> = { "0.0.0.0": "127.0.0.1", "[::]": "[::1]" };

/** Removes the socket that a killed daemon left behind. Anything else at `file` stays, and the bind then fails. */
async function removeDeadSocket(file: string): Promise<void> {
  if (!(await lstat(file).catch(() => undefined))?.isSocket()) return;
  const isDead = await new Promise<boolean>((resolve) => {
    const probe = connect(file, () => {
      probe.destroy();
      resolve(false);
    });
    probe.on("error", (error) => resolve(systemErrorCode(error) === "ECONNREFUSED"));
  });
  if (isDead) await rm(file, { force: true });
}

/** Starts listening, and returns the address that a client on this machine can use from any folder. */
export async function listen(server: RpcServer, address: string, tls?: TlsIdentity): Promise<string> {
  if (address.startsWith("unix:")) {
    const file = path.resolve(address.slice("unix:".length));
    if (Buffer.byteLength(file) > LONGEST_SOCKET_PATH) {
      throw new ExtgateError(Errors.cannotListen, `the socket path ${file} is too long`, {
        remedy: `Pass --listen a path of at most ${LONGEST_SOCKET_PATH} bytes.`,
      });
    }
    await removeDeadSocket(file);
    await server.listen(`unix:${file}`, tls);
    return `unix:${file}`;
  }
  const host = address.slice(0, address.lastIndexOf(":"));
  return `${WILDCARDS[host] ?? host}:${await server.listen(address, tls)}`;
}

/**
 * Beside TLS, a private socket lets those who can read the data directory connect with no certificate.
 * Returns what removes it.
 */
export async function listenLocally(server: RpcServer, directory: DataDirectory): Promise<() => Promise<void>> {
  const name = "local.sock";
  const fits = Buffer.byteLength(path.resolve(directory.pathOf(name))) <= LONGEST_SOCKET_PATH;
  const folder = fits ? directory.root : await mkdtemp(path.join(tmpdir(), "extgate-"));
  const address = await listen(server, `unix:${path.join(folder, name)}`);
  await chmod(path.join(folder, name), 0o600);
  await directory.publish("local-address", address, 0o600);
  return async () => {
    await directory.remove("local-address");
    if (!fits) await rm(folder, { recursive: true, force: true });
  };
}
