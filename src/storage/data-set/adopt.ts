/** Ties packs to metadata that `judge` refuses, because the user says that it is the one to keep. It removes no pack. */
import { randomUUID } from "node:crypto";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import { forgetOrphans } from "../collect/orphan-rows.js";
import { type Inventory, takeInventory } from "./inventory.js";
import { judge, look, noMetadata } from "./judge.js";
import { markerOf, nextStart } from "./progress.js";
import { hasContent, identityCell, type Pair, readMarker, readRecords } from "./records.js";

export interface Adoption extends Inventory {
  /** Why a daemon would not start. Undefined if it would, and there is nothing to do. */
  readonly disagreement: string | undefined;
}

const isDisagreement = (caught: unknown): caught is ExtgateError =>
  isError(caught, Errors.wrongDataSet) || isError(caught, Errors.dataDamaged);

/** Changes nothing. Fails for metadata that has nothing to do with the packs, all of which would become orphans. */
export async function planAdoption(pair: Pair): Promise<Adoption> {
  const { metadataPlace, packsPlace } = pair;
  let disagreement: string | undefined;
  try {
    await judge(pair, await look(pair));
  } catch (caught) {
    if (!isDisagreement(caught)) throw caught;
    disagreement = caught.reason;
  }
  const inventory = await takeInventory(pair);
  if (disagreement === undefined) return { ...inventory, disagreement };
  if (!(await hasContent(pair))) throw noMetadata(`${metadataPlace} holds no data set, so it cannot adopt packs`);
  const marker = await readMarker(pair).catch((caught: unknown) => {
    if (!isDisagreement(caught)) throw caught;
  });
  const { identity } = await readRecords(pair);
  const isForeign = marker && identity ? marker.id !== identity.id : inventory.orphans > 0;
  if (isForeign && inventory.present === 0) {
    throw new ExtgateError(Errors.wrongDataSet, `${metadataPlace} names none of the packs in ${packsPlace}`, {
      remedy: "They belong to another data set. Check --data, --metadata and --packs. No data was changed.",
    });
  }
  return { ...inventory, disagreement };
}

export async function adopt(pair: Pair): Promise<void> {
  // Every orphan gets the whole grace period, whatever this metadata had noted of it.
  await forgetOrphans(pair.metadata);
  for (;;) {
    const { identity, starts, cells } = await readRecords(pair);
    const ready = { id: randomUUID(), packs: pair.packsPlace, ...identity, state: "ready" as const };
    const writes = [identityCell(ready), nextStart(starts)];
    if (!(await pair.metadata.commit({ conditions: Object.values(cells), writes, frees: true }))) continue;
    return pair.packs.writeMarker(markerOf(ready.id, await readRecords(pair), pair));
  }
}
