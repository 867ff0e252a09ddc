import type { StoreUpkeep } from "../../lob/stores/upkeep.js";
import { pb, toLong } from "../../wire/pb.js";
import { encodeFinding, upkeepMethods } from "../../wire/upkeep.js";
import { implement, type Service } from "../handlers.js";

export function upkeepService(upkeep: StoreUpkeep): Service {
  return implement(upkeepMethods, {
    async measureStore(request, { user, signal }) {
      const space = await upkeep.measure(request.store, user, signal);
      return new pb.MeasureStoreResponse({
        store: space.store,
        lobCount: toLong(space.lobCount),
        logicalBytes: toLong(space.logicalBytes),
        deduplicatedBytes: toLong(space.deduplicatedBytes),
        storedBytes: toLong(space.storedBytes),
        reclaimableBytes: toLong(space.reclaimableBytes),
      });
    },

    async shrink(request, { user, signal }) {
      const { store, reclaimedBytes, heldBytes } = await upkeep.shrink(request.store, user, signal);
      return new pb.ShrinkResponse({ store, reclaimedBytes: toLong(reclaimedBytes), heldBytes: toLong(heldBytes) });
    },

    async *check(request, { signal }) {
      for await (const { lobCount, checkedBytes, totalBytes, finding } of upkeep.check(request.store, signal)) {
        yield new pb.CheckResponse({
          lobCount: toLong(lobCount),
          checkedBytes: toLong(checkedBytes),
          totalBytes: toLong(totalBytes),
          finding: finding && encodeFinding(finding),
        });
      }
    },
  });
}
