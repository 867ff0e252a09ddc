/** What a daemon adds when it shares its data set with others. An embedded one has none of it. */
import type { Logger } from "pino";
import { Ticker } from "../base/ticker.js";
import type { Catalog } from "../catalog/catalog.js";
import type { Wallet } from "../catalog/wallet.js";
import { Affinity } from "../cluster/affinity.js";
import { CatalogSync } from "../cluster/catalog-sync.js";
import { Claims } from "../cluster/claims.js";
import { Members } from "../cluster/members.js";
import { Errors, isError } from "../errors/index.js";
import type { Packs } from "../storage/index.js";

const WATCH_MS = 250;
/** No pack has this name, so a bucket that works says that it is missing. */
const NO_PACK = "0".repeat(32);

export class Cluster {
  readonly claims: Claims;
  readonly affinity: Affinity;
  private readonly sync: CatalogSync;
  private readonly tickers: Ticker[] = [];

  private constructor(
    readonly members: Members,
    private readonly catalog: Catalog,
    private readonly log: Logger,
  ) {
    this.sync = new CatalogSync(members, () => catalog.catchUp(), log);
    catalog.peers = this.sync;
    this.claims = new Claims(members, log);
    this.affinity = new Affinity(members);
  }

  static async join(catalog: Catalog, leaseMs: number, log: Logger): Promise<Cluster> {
    const members = await Members.join(catalog.metadata, leaseMs, log);
    log.info({ daemon: members.number }, "joined the daemons of the data set");
    return new Cluster(members, catalog, log);
  }

  async shareWallet(wallet: Wallet): Promise<void> {
    // What is not written now goes with the next beat.
    const report = (): void => void this.members.report({ walletOpen: wallet.isOpen }).catch(() => {});
    wallet.onOpen(report);
    wallet.onClose(report);
    await wallet.shareThrough(this.catalog);
  }

  /** Runs `work` soon after each change of the catalog, in the background, until it has succeeded. */
  afterChanges(work: () => Promise<void>, complaint: string): void {
    let done = this.catalog.generation;
    const follow = async (): Promise<void> => {
      const { generation } = this.catalog;
      if (generation !== done) await work();
      done = generation;
    };
    this.tickers.push(new Ticker(WATCH_MS, follow, this.log, complaint));
  }

  /** Tells `listener` whenever one of the two back ends stops answering, and when both answer again. Gives its end. */
  watchHealth(packs: Packs, listener: (isServing: boolean) => void): () => Promise<void> {
    const failing = new Set<string>();
    const watchers: Ticker[] = [];
    const watch = (what: string, pauseMs: number, probe: () => Promise<unknown> | undefined): void => {
      const look = async (): Promise<void> => {
        try {
          await probe();
          if (failing.delete(what)) this.log.info(`${what} answers again`);
        } catch (caught) {
          failing.add(what);
          throw caught;
        } finally {
          listener(failing.size === 0);
        }
      };
      watchers.push(new Ticker(pauseMs, look, this.log, `not serving, since ${what} does not answer`));
    };
    watch("the metadata database", WATCH_MS, () => this.catalog.confirm());
    watch("the bucket", this.members.beatMs, () =>
      packs.size(NO_PACK).catch((caught: unknown) => isError(caught, Errors.dataDamaged) || Promise.reject(caught)),
    );
    return async () => {
      // A stop does not wait for a probe of a server that is down.
      for (const watcher of watchers) void watcher.stop();
    };
  }

  async leave(): Promise<void> {
    await Promise.all([...this.tickers.map((ticker) => ticker.stop()), this.sync.close(), this.claims.close()]);
    await this.members.leave();
  }
}
