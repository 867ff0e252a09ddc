import type { BackupPack, BackupPart } from "../../values/reports/backup.js";
import type { CheckProgress, MeasuredStore, Shrunk } from "../../values/reports/upkeep.js";
import { backupMethods, decodePart, encodePack } from "../../wire/backup.js";
import { fromLong } from "../../wire/pb.js";
import { decodeFinding, upkeepMethods } from "../../wire/upkeep.js";
import type { RequestOptions, Transport } from "../transport/transport.js";

export class UpkeepClient {
  constructor(private readonly transport: Transport) {}

  /** As `lobs.space`, with the sizes that take a walk of the store's trees. */
  async measure(store: string, options?: RequestOptions): Promise<MeasuredStore> {
    const space = await this.transport.unary(upkeepMethods.measureStore, { store }, options);
    return {
      store: space.store,
      lobCount: fromLong(space.lobCount),
      logicalBytes: fromLong(space.logicalBytes),
      deduplicatedBytes: fromLong(space.deduplicatedBytes),
      storedBytes: fromLong(space.storedBytes),
      reclaimableBytes: fromLong(space.reclaimableBytes),
    };
  }

  /** Gives back now all the space that nothing needs. */
  async shrink(store: string, options?: RequestOptions): Promise<Shrunk> {
    const shrunk = await this.transport.unary(upkeepMethods.shrink, { store }, options);
    return {
      store: shrunk.store,
      reclaimedBytes: fromLong(shrunk.reclaimedBytes),
      heldBytes: fromLong(shrunk.heldBytes),
    };
  }

  /** The stream that `extgate backup` writes to a folder: one snapshot, and those of its packs that are not `held`. */
  async *backUp(held: readonly BackupPack[] = [], options?: RequestOptions): AsyncIterable<BackupPart> {
    const request = { held: held.map(encodePack) };
    for await (const part of this.transport.download(backupMethods.backup, request, options)) yield decodePart(part);
  }

  /** Verifies one store, or all. Damage comes as a step with a `finding`, and the last step has the final counts. */
  async *check(store?: string, options?: RequestOptions): AsyncIterable<CheckProgress> {
    for await (const step of this.transport.download(upkeepMethods.check, { store }, options)) {
      yield {
        lobCount: fromLong(step.lobCount),
        checkedBytes: fromLong(step.checkedBytes),
        totalBytes: fromLong(step.totalBytes),
        ...(step.finding && { finding: decodeFinding(step.finding) }),
      };
    }
  }
}
