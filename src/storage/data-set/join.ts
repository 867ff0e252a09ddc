/** Gives metadata and packs the random id that ties them together, at a first start or by a restore. */
import { randomUUID } from "node:crypto";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Metadata } from "../metadata/port.js";
import { Spaces } from "../spaces.js";
import { isTaken, judge, look, type Sighting } from "./judge.js";
import { type Identity, identityCell, markerText, type Pair, readMarker } from "./records.js";

/** Moves the identity to `state` and marks the packs. Undefined if someone else was quicker at either. */
async function mark(pair: Pair, seen: Sighting, state: Identity["state"], run?: string): Promise<Identity | undefined> {
  // An id that was meant for another prefix may be on its way there.
  const isOurs = seen.marker !== undefined || seen.identity?.packs === pair.packsPlace;
  const identity = { id: (isOurs && seen.identity?.id) || randomUUID(), state, packs: pair.packsPlace, run };
  const commit = { conditions: [seen.cells.identity], writes: [identityCell(identity)], frees: true };
  if (!(await pair.metadata.commit(commit))) return undefined;
  await pair.packs.claimMarker(markerText({ id: identity.id }));
  return (await readMarker(pair))?.id === identity.id ? identity : undefined;
}

function finish({ metadata }: Pair, identity: Identity): Promise<boolean> {
  const ready = identityCell({ ...identity, state: "ready" });
  return metadata.commit({ conditions: [identityCell(identity)], writes: [ready], frees: true });
}

/** Answers with the id, which it makes if there is none. Fails if the two sides disagree. */
export async function joinDataSet(pair: Pair): Promise<string> {
  for (;;) {
    const seen = await look(pair);
    const id = await judge(pair, seen);
    if (id !== undefined) return id;
    const identity = await mark(pair, seen, "new");
    if (identity !== undefined) await finish(pair, identity);
  }
}

/**
 * Makes a new data set of what `fill` commits, in an empty pair or over an unfinished restore. Packs that an earlier
 * attempt left and this one does not name are orphans, which collection removes.
 */
export async function fillDataSet(pair: Pair, fill: (into: Pick<Metadata, "commit">) => Promise<void>): Promise<void> {
  let identity: Identity | undefined;
  while (identity === undefined) {
    const seen = await look(pair);
    const hasData = seen.hasContent && seen.identity?.state !== "restoring";
    if (hasData || isTaken(seen)) {
      const used = hasData ? pair.metadataPlace : pair.packsPlace;
      throw new ExtgateError(Errors.wrongDataSet, `${used} is not empty: it holds a data set`, {
        remedy: "Name a new database and a new prefix. A restore never replaces data.",
      });
    }
    identity = await mark(pair, seen, "restoring", randomUUID());
  }
  const overtaken = (): ExtgateError =>
    new ExtgateError(Errors.writeConflict, `another restore into ${pair.metadataPlace} has taken over`, {
      remedy: "Let that one finish.",
    });
  const conditions = [identityCell(identity)];
  const commit: Metadata["commit"] = async ({ writes }) => {
    if (await pair.metadata.commit({ conditions, writes })) return true;
    throw overtaken();
  };
  for await (const page of pair.metadata.snapshot()) {
    const left = page.filter(({ space }) => space !== Spaces.dataSet);
    await commit({ conditions: [], writes: left.map((row) => ({ ...row, value: undefined })) });
  }
  await fill({ commit });
  if (!(await finish(pair, identity))) throw overtaken();
}
