/** Makes the services, and serves them and the metrics. */
import { RequestRunner } from "../../requests/runner.js";
import { RpcServer, type TlsIdentity } from "../../rpc/grpc/server.js";
import type { Service } from "../../rpc/handlers.js";
import { accessService } from "../../rpc/services/access.js";
import { backupService } from "../../rpc/services/backup.js";
import { dbmsLobService } from "../../rpc/services/dbms-lob.js";
import { javaService } from "../../rpc/services/java.js";
import { lobService } from "../../rpc/services/lob.js";
import { operationsService } from "../../rpc/services/operations.js";
import { routineService } from "../../rpc/services/routine.js";
import { secureFileService } from "../../rpc/services/securefile.js";
import { sessionService } from "../../rpc/services/session.js";
import { sqlService } from "../../rpc/services/sql.js";
import { tableService } from "../../rpc/services/table.js";
import { upkeepService } from "../../rpc/services/upkeep.js";
import { uploadService } from "../../rpc/services/upload.js";
import { listen, listenLocally } from "../listen.js";
import { checkMachine } from "../machine-checks.js";
import type { Metrics } from "../metrics.js";
import { serveMetrics } from "../metrics-server.js";
import type { DataParts } from "./data.js";
import type { LobParts } from "./lobs.js";
import type { RoutineParts } from "./routines.js";
import type { Start } from "./start.js";

/** Resolves with the address. */
export async function openServer(
  { directory, settings, log, onStop }: Start,
  parts: DataParts & LobParts & RoutineParts,
  tls: TlsIdentity | undefined,
): Promise<string> {
  const { access, backends, cluster, lobs, sessions, storage, transactions } = parts;
  const { limits } = settings;
  const inspected = { ...parts, statistics: parts.planner.statistics, root: directory.root };
  const services: Service[] = [
    accessService(access, parts.ensureAdminToken),
    secureFileService(parts.catalog, parts.wallet, parts.rewrites),
    dbmsLobService(transactions, storage),
    lobService(lobs, transactions),
    uploadService(lobs, parts.uploads, transactions),
    backupService(storage),
    upkeepService(parts.upkeep),
    sessionService(sessions),
    javaService(parts.java),
    tableService(parts.tables, parts.resultCache, sessions),
    routineService(parts.routines, sessions, limits.batchRows),
    sqlService({ ...parts, limits }),
    operationsService({
      ...inspected,
      members: cluster?.members,
      checkMachine: () => checkMachine(directory.root, settings, backends),
    }),
  ];
  let metrics: Metrics | undefined;
  if (settings.metricsListen !== undefined) {
    metrics = new (await import("../metrics.js")).Metrics(inspected);
    onStop(await serveMetrics(metrics.registry, settings.metricsListen, log));
  }

  const runner = new RequestRunner(access, sessions, limits, log, metrics?.observe);
  const metered = services.map((service) => metrics?.metered(service) ?? service);
  const server = new RpcServer(metered, runner, limits);
  onStop((patience) => server.close(patience));
  const address = await listen(server, settings.listen, tls);
  if (tls !== undefined) onStop(await listenLocally(server, directory));
  log.info({ tls: tls === undefined ? "off" : settings.tls.clientCa === undefined ? "on" : "mutual" }, "listening");

  await cluster?.members.report({ address });
  if (cluster) onStop(cluster.watchHealth(backends.packs, (isServing) => server.setServing(isServing)));
  return address;
}
