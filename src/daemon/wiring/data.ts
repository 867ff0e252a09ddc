/** Opens what is stored: the back ends, the catalog with its users and wallet, and the storage engine. */
import { Access } from "../../catalog/access.js";
import { AuditLog } from "../../catalog/audit.js";
import { Catalog } from "../../catalog/catalog.js";
import { provideDefaultStore } from "../../catalog/stores.js";
import { Wallet } from "../../catalog/wallet.js";
import { openStorage, type Storage } from "../../storage/index.js";
import { adminTokenRenewal } from "../admin-token.js";
import { type Backends, openBackends } from "../backends.js";
import { Cluster } from "../cluster.js";
import { openWalletFromFile } from "../wallet-file.js";
import type { Start } from "./start.js";

export interface DataParts {
  readonly backends: Backends;
  readonly catalog: Catalog;
  /** Where daemons share the data set. */
  readonly cluster: Cluster | undefined;
  readonly access: Access;
  readonly wallet: Wallet;
  readonly storage: Storage;
  ensureAdminToken(): Promise<void>;
}

export async function openData({ directory, settings, log, onStop }: Start): Promise<DataParts> {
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

  const { cacheMiB, temporaryMiB } = settings.lobs;
  const { reservePercent } = settings.limits;
  const storage = await openStorage({
    metadata,
    packs,
    marker,
    keys: wallet,
    cacheBytes: cacheMiB && cacheMiB * 2 ** 20,
    temporary: { directory: directory.pathOf("tmp"), maxBytes: temporaryMiB * 2 ** 20, reservePercent },
    collection: {
      leaseMs,
      pauseMs: settings.collectSeconds * 1000 || undefined,
      windowBlocks: settings.collectBlocks,
      orphanGraceMs: settings.orphanDays * 86_400_000,
    },
    log,
  });
  onStop(() => storage.close());
  await provideDefaultStore(catalog);
  return { backends, catalog, cluster, access, wallet, storage, ensureAdminToken };
}
