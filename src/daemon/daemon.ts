/** Wiring. Invariant: parts close in the reverse of the order they opened in, also after a failed start. */

import type { Logger } from "pino";
import { C_RUNTIME } from "../agents/c/runtime.js";
import { createJavaRuntime } from "../agents/java/runtime.js";
import { AgentPool } from "../agents/pool.js";
import { Supervisor } from "../agents/supervisor.js";
import type { Signal } from "../base/cancellation.js";
import { Access } from "../catalog/access.js";
import { AllowList } from "../catalog/allow-list.js";
import { AuditLog } from "../catalog/audit.js";
import { Catalog } from "../catalog/catalog.js";
import { provideDefaultStore } from "../catalog/stores.js";
import { Wallet } from "../catalog/wallet.js";
import { openCallbackDatabase } from "../database/open.js";
import { Values } from "../lob/content/values.js";
import { Bfiles } from "../lob/files/bfiles.js";
import { LocalLocks } from "../lob/locks/local.js";
import { SharedLocks } from "../lob/locks/shared.js";
import { RewriteCoordinator } from "../lob/rewrites/coordinator.js";
import { Rewrites } from "../lob/rewrites/rewrites.js";
import { LobStores } from "../lob/stores/lob-stores.js";
import { StoreUpkeep } from "../lob/stores/upkeep.js";
import { Uploads } from "../lob/stores/uploads.js";
import { Workspaces } from "../lob/workspace/workspace.js";
import { CLanguage } from "../routines/c/language.js";
import { JavaLanguage } from "../routines/java/language.js";
import { JavaLoader } from "../routines/java/loader.js";
import { Planner } from "../routines/planner.js";
import { ResultCache } from "../routines/result-cache.js";
import { Routines } from "../routines/routines.js";
import { USING_LANGUAGE } from "../routines/table/language.js";
import { Tables } from "../routines/table/tables.js";
import type { Service } from "../rpc/handlers.js";
import { RpcServer } from "../rpc/server.js";
import { accessService } from "../rpc/services/access.js";
import { backupService } from "../rpc/services/backup.js";
import { dbmsLobService } from "../rpc/services/dbms-lob.js";
import { dbmsLobFileService } from "../rpc/services/dbms-lob-file.js";
import { javaService } from "../rpc/services/java.js";
import { lobService } from "../rpc/services/lob.js";
import { operationsService } from "../rpc/services/operations.js";
import { routineService } from "../rpc/services/routine.js";
import { secureFileService } from "../rpc/services/securefile.js";
import { sessionService } from "../rpc/services/session.js";
import { sqlService } from "../rpc/services/sql.js";
import { tableService } from "../rpc/services/table.js";
import { upkeepService } from "../rpc/services/upkeep.js";
import { uploadService } from "../rpc/services/upload.js";
import { Sessions } from "../session/sessions.js";
import { Transactions } from "../session/transaction/transaction.js";
import { openStorage } from "../storage/index.js";
import { adminTokenRenewal } from "./admin-token.js";
import { agentRulesOf } from "./agent-settings.js";
import { openBackends } from "./backends.js";
import { Cluster } from "./cluster.js";
import { confineAgents } from "./confinement.js";
import { DataDirectory } from "./data-directory.js";
import { listen, listenLocally } from "./listen.js";
import { checkMachine } from "./machine-checks.js";
import type { Metrics } from "./metrics.js";
import { serveMetrics } from "./metrics-server.js";
import { refuseUnfinishedRestore } from "./restore.js";
import type { Settings } from "./settings.js";
import { tlsCredentialsOf } from "./tls.js";
import { openWalletFromFile } from "./wallet-file.js";

export interface Daemon {
  readonly address: string;
  /** Lets running requests finish until `patience` aborts, then closes everything. */
  stop(patience: Signal): Promise<void>;
}

type Closer = (patience: Signal) => Promise<void>;

async function open(root: string, settings: Settings, log: Logger, onStop: (close: Closer) => void): Promise<string> {
  const { agents, allowLibrary } = await agentRulesOf(settings);
  const { limits } = settings;
  const { reservePercent } = limits;
  const tls = await tlsCredentialsOf(settings);
  const directory = await DataDirectory.claim(root);
  onStop(() => directory.release());
  await refuseUnfinishedRestore(directory);
  const reaperOptions = await confineAgents(root, settings, log);

  const backends = await openBackends(directory, settings, log);
  onStop(() => backends.close());
  const { metadata, packs, marker, leaseMs } = backends;

  const catalog = await Catalog.open(metadata);
  const cluster = leaseMs === undefined ? undefined : await Cluster.join(catalog, leaseMs, log);
  onStop(async () => cluster?.leave());
  const ensureAdminToken = adminTokenRenewal(directory, catalog, log);
  await ensureAdminToken();
  cluster?.afterChanges(ensureAdminToken, "cannot renew admin.token");
  const audit = new AuditLog(metadata, (err) => log.error({ err }, "the audit log could not be written"));
  onStop(() => audit.close());
  const access = new Access(catalog, audit);

  const wallet = new Wallet(catalog, () =>
    metadata.compact("erase").catch((err: unknown) => log.warn({ err }, "the earlier wallet is still on the disk")),
  );
  await cluster?.shareWallet(wallet);
  if (settings.walletPasswordFile !== undefined) await openWalletFromFile(wallet, settings.walletPasswordFile, log);

  const services: Service[] = [accessService(access, ensureAdminToken)];
  const allowedDirectories = new AllowList(settings.allowDirectory, root);

  const collection = {
    leaseMs,
    pauseMs: settings.collectSeconds * 1000 || undefined,
    windowBlocks: settings.collectBlocks,
    orphanGraceMs: settings.orphanDays * 86_400_000,
  };
  const storage = await openStorage({
    cacheBytes: settings.lobs.cacheMiB && settings.lobs.cacheMiB * 2 ** 20,
    metadata,
    packs,
    marker,
    temporary: { directory: directory.pathOf("tmp"), maxBytes: settings.lobs.temporaryMiB * 2 ** 20, reservePercent },
    log,
    collection,
    keys: wallet,
  });
  onStop(() => storage.close());
  await provideDefaultStore(catalog);
  const rewrites = new Rewrites(catalog, storage, log, cluster && new RewriteCoordinator(cluster.claims, storage));
  onStop(() => rewrites.close());
  wallet.onOpen(() => rewrites.resume());
  await rewrites.review();
  services.push(secureFileService(catalog, wallet, rewrites));
  const libraries = new AllowList(allowLibrary);
  const fileRules = { directories: allowedDirectories, libraries, maxOpenFiles: settings.lobs.openFiles };
  const bfiles = await Bfiles.create(catalog, fileRules, root);
  const values = new Values(catalog, storage, settings.lobs.storeQuotaMiB * 2 ** 20);
  const locks = cluster ? new SharedLocks(cluster.claims) : new LocalLocks();
  const workspaces = new Workspaces({ catalog, values, bfiles, locks, settings: settings.lobs });
  const database = await openCallbackDatabase(settings, log);
  onStop(async () => database?.close());
  const transactions = new Transactions(workspaces, database);
  const lobs = new LobStores(catalog, storage);
  services.push(dbmsLobService(transactions, storage), dbmsLobFileService(transactions));
  const uploads = new Uploads(settings.lobs, cluster?.affinity);
  access.onEnded((user) => void uploads.forget(user));
  services.push(lobService(lobs, transactions), uploadService(lobs, uploads, transactions));
  services.push(backupService(storage));
  services.push(upkeepService(new StoreUpkeep(catalog, storage)));

  const supervisor = new Supervisor({ ...agents, reaperOptions }, log);
  onStop(() => supervisor.close());
  const pool = new AgentPool(supervisor, reservePercent);
  onStop(async () => pool.close());
  access.onEnded((user) => pool.retire(user));
  const sessionSettings = { ...settings.sessions, reservePercent, affinity: cluster?.affinity };
  const sessions = new Sessions(supervisor, pool, transactions, sessionSettings, log);
  onStop(() => sessions.close());
  services.push(sessionService(sessions));
  const libraryRules = { allowed: libraries, environment: agents.environment };
  const jvm = createJavaRuntime(settings);
  const java = new JavaLoader(catalog, pool, jvm);
  services.push(javaService(java));
  const planner = new Planner(catalog, {
    C: new CLanguage(catalog, libraryRules),
    JAVA: new JavaLanguage(catalog, jvm, java),
    USING: USING_LANGUAGE,
  });
  const cache = new ResultCache(catalog, settings.resultCacheMiB * 2 ** 20);
  const routines = new Routines(planner, settings.agents.callSeconds, cache);
  const tables = new Tables(catalog, planner, storage, { ...settings.agents, reservePercent });
  services.push(tableService(tables, cache, sessions));
  services.push(routineService(routines, sessions, limits.batchRows));
  services.push(
    sqlService({
      catalog,
      java,
      bfiles,
      wallet,
      rewrites,
      allowedDirectories,
      planner,
      routines,
      tables,
      sessions,
      limits,
    }),
  );
  const { statistics } = planner;
  const inspected = { catalog, allowedDirectories, sessions, supervisor, statistics, planner, wallet, storage, root };
  services.push(
    operationsService({
      ...inspected,
      members: cluster?.members,
      checkMachine: () => checkMachine(root, settings, backends),
    }),
  );
  let metrics: Metrics | undefined;
  if (settings.metricsListen !== undefined) {
    metrics = new (await import("./metrics.js")).Metrics(inspected);
    onStop(await serveMetrics(metrics.registry, settings.metricsListen, log));
  }
  if (allowLibrary.length > 0) supervisor.warm(C_RUNTIME);

  const server = new RpcServer(
    services.map((service) => metrics?.metered(service) ?? service),
    access,
    sessions,
    limits,
    log,
  );
  server.observe(metrics?.observe);
  onStop((patience) => server.close(patience));
  const address = await listen(server, settings.listen, tls);
  if (tls !== undefined) onStop(await listenLocally(server, directory));
  log.info({ tls: tls === undefined ? "off" : settings.tls.clientCa === undefined ? "on" : "mutual" }, "listening");

  await cluster?.members.report({ address });
  if (cluster) onStop(cluster.watchHealth(packs, (isServing) => server.setServing(isServing)));
  await directory.publish("address", address, 0o644);
  onStop(() => directory.withdraw("address"));
  // Last, since on a full disk it would take the room that the address needs.
  await marker.recordStart();
  return address;
}

export async function startDaemon(root: string, settings: Settings, log: Logger): Promise<Daemon> {
  const closers: Closer[] = [];
  const stop = async (patience: Signal): Promise<void> => {
    for (const close of closers.splice(0).reverse()) {
      await close(patience).catch((err: unknown) => log.error({ err }, "a part did not close cleanly"));
    }
  };
  try {
    return { address: await open(root, settings, log, (close) => closers.push(close)), stop };
  } catch (caught) {
    await stop(AbortSignal.abort());
    throw caught;
  }
}
