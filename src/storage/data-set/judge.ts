/**
 * Decides whether metadata and packs belong together. It changes nothing.
 * Invariant: no daemon serves a pair that disagrees, since it would serve stale data and take newer packs for garbage.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { takeInventory } from "./inventory.js";
import { conflictOf, standingOf } from "./progress.js";
import { hasContent, hasPacks, type Marker, type Records, readMarker, readRecords, type Sides } from "./records.js";

export interface Sighting extends Records {
  readonly marker: Marker | undefined;
  /** Looked for only if there is no marker. */
  readonly hasPacks: boolean;
  /** Looked for only if the identity is not `ready`. */
  readonly hasContent: boolean;
}

const PUT_BACK =
  "Put the newest metadata of these packs back (metadata.db with its own metadata.db-wal, if it has one, and never with that of another copy), or name its place with --data or --metadata. If it is lost, `extgate restore` a backup into a new place.";
const ADOPT = "To go on with this metadata all the same, run `extgate adopt`, which first says what would be lost.";

function refusal(reason: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.wrongDataSet, reason, { remedy: `${remedy} No data was changed.` });
}

/** Both sides as they were at one moment, though another daemon may be making them. */
export async function look(pair: Sides): Promise<Sighting> {
  for (;;) {
    const { identity } = await readRecords(pair);
    const marker = await readMarker(pair);
    const found = {
      hasPacks: marker === undefined && (await hasPacks(pair.packs)),
      hasContent: identity?.state === "ready" || (await hasContent(pair)),
    };
    const records = await readRecords(pair);
    if (JSON.stringify(identity) === JSON.stringify(records.identity)) return { ...records, ...found, marker };
  }
}

/** Whether the packs' place is taken by something other than the data set that the metadata is beginning. */
export function isTaken({ identity, marker, hasPacks }: Sighting): boolean {
  return hasPacks || (marker !== undefined && (marker.id !== identity?.id || marker.starts > 0));
}

function mismatch({ packs, metadataPlace, packsPlace }: Sides, seen: Sighting): ExtgateError {
  const { identity, marker, hasPacks } = seen;
  const theirs = marker ? `belongs to data set ${marker.id}` : hasPacks ? "has packs but no marker" : "is empty";
  if (identity?.state === "ready") {
    const where = packs.isRemote
      ? `Give --packs the prefix of this data set, which began as ${identity.packs}, and check AWS_ENDPOINT_URL.`
      : "Put this data set's packs and their marker extgate.json back, or mount the disk that has them.";
    // Either half may be the wrong one, and `adopt` takes no packs of another data set.
    const otherwise = marker ? "If these are the right packs, put their own metadata back." : ADOPT;
    return refusal(
      `${metadataPlace} holds data set ${identity.id}, but ${packsPlace} ${theirs}`,
      `${where} ${otherwise}`,
    );
  }
  if (seen.hasContent) {
    const reason = `${metadataPlace} has no data set's id, so it is from before an upgrade or from a restore, but ${packsPlace} ${theirs}`;
    return refusal(reason, `${PUT_BACK} ${ADOPT}`);
  }
  return noMetadata(`${metadataPlace} holds no data set, but ${packsPlace} ${theirs}`);
}

export function noMetadata(reason: string): ExtgateError {
  return refusal(
    reason,
    `${PUT_BACK} To begin with no data, name a new --data directory, and a new prefix for --packs.`,
  );
}

/** Metadata that has content but no id is that of an earlier release or of a restore. Its packs vouch for it. */
async function judgeUnmarked({ metadata, packs, metadataPlace, packsPlace }: Sides): Promise<void> {
  if (metadata === undefined) return;
  const { present, missing, orphans } = await takeInventory({ metadata, packs });
  if (missing === 0 || (present > 0 && orphans === 0)) return;
  throw refusal(
    `${packsPlace} lacks ${missing} of the packs that ${metadataPlace} names, and has ${orphans} that it does not name`,
    `Put back the packs and the metadata that belong together. ${ADOPT}`,
  );
}

async function judgeProgress(pair: Sides, marker: Marker, seen: Sighting): Promise<void> {
  const { metadata, packs, metadataPlace, packsPlace, fingerprints, isShared } = pair;
  if (marker.conflict) throw conflictOf(pair);
  const standing = standingOf(marker, seen);
  if (standing === "ahead" || standing === "diverged") {
    const reason =
      standing === "ahead"
        ? `${metadataPlace} is older than the packs in ${packsPlace}`
        : `the packs in ${packsPlace} were last used with another copy of the metadata than ${metadataPlace}`;
    throw refusal(reason, `${PUT_BACK} ${ADOPT}`);
  }
  if (fingerprints && marker.fingerprints?.some((one) => fingerprints.includes(one)) === false) {
    throw refusal(
      `${metadataPlace} is a copy of the metadata that uses the packs in ${packsPlace}`,
      "For a second data set, use `extgate backup` and `extgate restore`, which copy the packs too. If the metadata has moved here and the original will never run again, run `extgate adopt`.",
    );
  }
  // Daemons that share the metadata keep the marker a little behind all the time.
  if (standing === "level" || metadata === undefined || (isShared && marker.starts === seen.starts.count)) return;
  const { missing } = await takeInventory({ metadata, packs });
  if (missing === 0) return;
  throw refusal(
    `the packs in ${packsPlace} are older than ${metadataPlace}, and lack ${missing} that it names`,
    `Put the newest packs back, or \`extgate restore\` a backup into a new place. ${ADOPT}`,
  );
}

/** The id of a pair that may be served, or undefined for one that may be given an id. */
export async function judge(pair: Sides, seen: Sighting): Promise<string | undefined> {
  const { identity, marker } = seen;
  if (identity?.state === "restoring") {
    throw new ExtgateError(Errors.restoreUnfinished, `a restore into ${pair.metadataPlace} has not finished`, {
      remedy: "Wait for it, or run `extgate restore` again.",
    });
  }
  if (identity?.state === "ready") {
    if (marker?.id !== identity.id) throw mismatch(pair, seen);
    await judgeProgress(pair, marker, seen);
    return marker.id;
  }
  if (seen.hasContent && marker === undefined) await judgeUnmarked(pair);
  else if (isTaken(seen)) throw mismatch(pair, seen);
  return undefined;
}

/** Fails as `joinDataSet` would. */
export async function describeDataSet(pair: Sides): Promise<string> {
  return (await judge(pair, await look(pair))) ?? "none yet: the first daemon makes it";
}
