// Requests go through the runner with a real catalog and audit log, and no transport.
import path from "node:path";
import pino from "pino";
import { expect, onTestFinished, test } from "vitest";
import { Access } from "../../src/catalog/access.js";
import { AuditLog } from "../../src/catalog/audit.js";
import { Catalog } from "../../src/catalog/catalog.js";
import { addToken, putUser, resetAdminToken } from "../../src/catalog/users.js";
import { identify } from "../../src/requests/admission.js";
import { RequestRunner } from "../../src/requests/runner.js";
import { openSqliteMetadata } from "../../src/storage/index.js";
import { scratchFolder } from "../support/daemon.js";

const folder = scratchFolder();
const PING = "/extgate.v1.SessionService/Ping";
const BACKUP = "/extgate.v1.BackupService/Backup";
const LIMITS = {
  messageMiB: 1,
  bufferMiB: 1,
  requests: 1,
  streams: 1,
  connections: 1,
  anonymous: 1,
  reservePercent: 0,
};

async function start(name) {
  const metadata = await openSqliteMetadata(path.join(folder, name));
  const catalog = await Catalog.open(metadata);
  const audit = new AuditLog(metadata, (fault) => expect.unreachable(String(fault)));
  onTestFinished(() => audit.close().then(() => metadata.close()));
  const admin = await resetAdminToken(catalog);
  const ann = await catalog.change(async (draft) => {
    putUser(draft, "ANN");
    return addToken(draft, "ANN");
  });
  const observed = [];
  const observe = (_operation, status) => observed.push(status);
  // No request here names a session.
  const runner = new RequestRunner(new Access(catalog, audit), undefined, LIMITS, pino({ level: "silent" }), observe);

  /** All that a transport has to do. */
  async function send(token, operation, handle, deadline = Infinity) {
    const credentials = runner.authenticator.bearer(`Bearer ${token}`);
    const permit = runner.admission.admit(await identify(credentials), undefined, false);
    return new Promise((succeed, fail) => {
      const keep = (bytes) => permit.hold(bytes);
      void runner.run({ operation, credentials, deadline, onCancel() {}, keep, handle, succeed, fail });
    }).finally(() => permit.release());
  }
  return { runner, audit, admin, ann, observed, send };
}

const whoAmI = async ({ user }) => user.name;

/** A handler that runs until it is aborted. */
function stalled() {
  let begin = () => {};
  const begun = new Promise((resolve) => (begin = resolve));
  const handle = ({ signal }) =>
    new Promise((_, reject) => {
      signal.throwIfAborted();
      signal.addEventListener("abort", () => reject(signal.reason));
      begin();
    });
  return { begun, handle };
}

test("a bad token and a missing right are refused before the handler, and each is audited once", async () => {
  const { audit, admin, ann, observed, send } = await start("rights.db");
  const handled = [];
  const handle = async ({ user }) => handled.push(user.name);
  await expect(send("wrong", PING, handle)).rejects.toMatchObject({ reason: "the token is not valid" });
  await expect(send(ann, BACKUP, handle)).rejects.toThrow("insufficient privileges");
  await send(ann, PING, handle);
  await send(admin, BACKUP, handle);
  expect(handled).toEqual(["ANN", "ADMIN"]);
  expect(observed).toEqual(["UNAUTHENTICATED", "PERMISSION_DENIED", "OK", "OK"]);
  const entries = [];
  for await (const { user, action, detail } of audit.read(0)) entries.push([user, action, detail]);
  expect(entries).toEqual([
    ["", "REFUSED", "the token is not valid"],
    ["ANN", "REFUSED", expect.stringContaining("insufficient privileges")],
  ]);
});

test("a request over a limit is refused, and one that ends gives back all that it held", async () => {
  const { runner, admin, ann, send } = await start("limits.db");
  const keeping = (bytes) => async (context) => context.keep(bytes);
  await expect(send(ann, PING, keeping(2 ** 20 + 1))).rejects.toThrow("limits.bufferMiB");
  await send(ann, PING, keeping(2 ** 20));
  await send(ann, PING, keeping(2 ** 20));
  const { begun, handle } = stalled();
  const first = expect(send(ann, PING, handle)).rejects.toThrow("the daemon is stopping");
  await begun;
  await expect(send(admin, PING, whoAmI)).rejects.toThrow("limits.requests");
  await runner.drain(AbortSignal.abort());
  await first;
});

test("a handler is aborted at its deadline", async () => {
  const { ann, send } = await start("deadline.db");
  await expect(send(ann, PING, stalled().handle, Date.now())).rejects.toMatchObject({ status: "DEADLINE_EXCEEDED" });
  expect(await send(ann, PING, whoAmI)).toBe("ANN");
});
