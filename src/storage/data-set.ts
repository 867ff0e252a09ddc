/**
 * Ties metadata to the S3 prefix that holds its packs, by a random id that both carry.
 * Invariant: no daemon serves a pair whose ids differ, since collection would take the packs for orphans, nor one that a
 * restore has not finished.
 */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "./binary.js";
import { damaged, newerFormat } from "./faults.js";
import { cellAt } from "./metadata/pages.js";
import type { Cell, Metadata } from "./metadata/port.js";
import type { Packs } from "./packs/port.js";
import { Spaces } from "./spaces.js";

export interface MarkedPacks extends Packs {
  readMarker(): Promise<string | undefined>;
  /** Writes the marker unless there is one, and returns the one that stands. */
  claimMarker(text: string): Promise<string>;
}

export interface Pair {
  readonly metadata: Metadata;
  readonly packs: MarkedPacks;
  /** How errors name the two. */
  readonly metadataPlace: string;
  readonly packsPlace: string;
}

/** A pair whose metadata may have yet to be made. */
type Sides = Omit<Pair, "metadata"> & { readonly metadata?: Metadata };

const FORMAT = 1;
const PLACE = { space: Spaces.dataSet, key: Buffer.from("id") };
const VERSIONED = z.object({ format: z.int() });
const MARKER = z.object({ id: z.string() });
/** `packs` is the prefix that was first given. `run` tells one restore from the next. */
const CLAIM = MARKER.extend({
  state: z.enum(["new", "restoring", "ready"]),
  packs: z.string(),
  run: z.string().optional(),
});
type Claim = z.infer<typeof CLAIM>;

const textOf = (fields: object): string => JSON.stringify({ format: FORMAT, ...fields });
const cellOf = (claim: Claim): Cell => ({ ...PLACE, value: Buffer.from(textOf(claim)) });

function decode<Shape>(schema: z.ZodType<Shape>, text: string, place: string): Shape {
  const what = `the data set's id in ${place}`;
  try {
    const json: unknown = JSON.parse(text);
    const { format } = VERSIONED.parse(json);
    if (format > FORMAT) throw newerFormat(what, format, FORMAT);
    return schema.parse(json);
  } catch (caught) {
    throw caught instanceof ExtgateError ? caught : damaged(`${what} cannot be read`, caught);
  }
}

interface Sighting {
  readonly cell: Cell;
  readonly claim: Claim | undefined;
  readonly marked: string | undefined;
  readonly hasPacks: boolean;
}

/** Both sides as they were at one moment, though another daemon may be making them. */
async function look(pair: Sides): Promise<Sighting> {
  const readText = async (): Promise<string | undefined> => {
    const value = pair.metadata && (await cellAt(pair.metadata, PLACE)).value;
    return value && asBuffer(value).toString();
  };
  for (;;) {
    const text = await readText();
    const marker = await pair.packs.readMarker();
    const hasPacks = marker === undefined && !(await pair.packs.list()[Symbol.asyncIterator]().next()).done;
    if (text !== (await readText())) continue;
    return {
      cell: { ...PLACE, value: text === undefined ? undefined : Buffer.from(text) },
      claim: text === undefined ? undefined : decode(CLAIM, text, pair.metadataPlace),
      marked: marker === undefined ? undefined : decode(MARKER, marker, pair.packsPlace).id,
      hasPacks,
    };
  }
}

const isForeign = ({ claim, marked, hasPacks }: Sighting): boolean =>
  hasPacks || (marked !== undefined && marked !== claim?.id);

function mismatch({ metadataPlace, packsPlace }: Sides, { claim, marked, hasPacks }: Sighting): ExtgateError {
  const theirs =
    marked !== undefined ? `belongs to data set ${marked}` : hasPacks ? "has packs but no marker" : "is empty";
  if (claim?.state === "ready") {
    return new ExtgateError(
      Errors.wrongDataSet,
      `${metadataPlace} holds data set ${claim.id}, but ${packsPlace} ${theirs}`,
      {
        remedy: `Give --packs the prefix of this data set, which began as ${claim.packs}, and check AWS_ENDPOINT_URL. Nothing was changed.`,
      },
    );
  }
  return new ExtgateError(Errors.wrongDataSet, `${metadataPlace} holds no data set, but ${packsPlace} ${theirs}`, {
    remedy:
      "Give --metadata or --data the place of that data set's metadata, or --packs an empty prefix. No data was changed.",
  });
}

/** Moves the claim to `state` and marks the prefix. Undefined if someone else was quicker at either. */
async function stake(pair: Pair, seen: Sighting, state: Claim["state"], run?: string): Promise<Claim | undefined> {
  // An id that was meant for another prefix may be on its way there.
  const isOurs = seen.marked !== undefined || seen.claim?.packs === pair.packsPlace;
  const claim = { id: (isOurs && seen.claim?.id) || randomUUID(), state, packs: pair.packsPlace, run };
  if (!(await pair.metadata.commit({ conditions: [seen.cell], writes: [cellOf(claim)] }))) return undefined;
  const marker = await pair.packs.claimMarker(textOf({ id: claim.id }));
  return decode(MARKER, marker, pair.packsPlace).id === claim.id ? claim : undefined;
}

function finish({ metadata }: Pair, claim: Claim): Promise<boolean> {
  return metadata.commit({ conditions: [cellOf(claim)], writes: [cellOf({ ...claim, state: "ready" })] });
}

/** The id of a pair that may be served, or undefined for one that may become a data set. */
function judge(pair: Sides, seen: Sighting): string | undefined {
  if (seen.claim?.state === "restoring") {
    throw new ExtgateError(Errors.restoreUnfinished, `a restore into ${pair.metadataPlace} has not finished`, {
      remedy: "Wait for it, or run `extgate restore` again.",
    });
  }
  if (seen.claim?.state === "ready" && seen.marked === seen.claim.id) return seen.marked;
  if (seen.claim?.state === "ready" || isForeign(seen)) throw mismatch(pair, seen);
  return undefined;
}

/** Changes nothing, and fails as `joinDataSet` would. */
export async function describeDataSet(pair: Sides): Promise<string> {
  return judge(pair, await look(pair)) ?? "none yet: the first daemon makes it";
}

/** Answers with the id, which it makes if both sides are empty. */
export async function joinDataSet(pair: Pair): Promise<string> {
  for (;;) {
    const seen = await look(pair);
    const id = judge(pair, seen);
    if (id !== undefined) return id;
    const claim = await stake(pair, seen, "new");
    if (claim !== undefined) await finish(pair, claim);
  }
}

/**
 * Makes a new data set of what `fill` commits, in an empty pair or over an unfinished restore. Packs that an earlier
 * attempt left and this one does not name are orphans, which collection removes.
 */
export async function fillDataSet(pair: Pair, fill: (into: Pick<Metadata, "commit">) => Promise<void>): Promise<void> {
  let claim: Claim | undefined;
  while (claim === undefined) {
    const seen = await look(pair);
    if (seen.claim?.state === "ready" || isForeign(seen)) {
      const used = seen.claim?.state === "ready" ? pair.metadataPlace : pair.packsPlace;
      throw new ExtgateError(Errors.wrongDataSet, `${used} is not empty: it holds a data set`, {
        remedy: "Name a new database and a new prefix. A restore never replaces data.",
      });
    }
    claim = await stake(pair, seen, "restoring", randomUUID());
  }
  const overtaken = (): ExtgateError =>
    new ExtgateError(Errors.writeConflict, `another restore into ${pair.metadataPlace} has taken over`, {
      remedy: "Let that one finish.",
    });
  const conditions = [cellOf(claim)];
  const commit: Metadata["commit"] = async ({ writes }) => {
    if (await pair.metadata.commit({ conditions, writes })) return true;
    throw overtaken();
  };
  for await (const page of pair.metadata.snapshot()) {
    const left = page.filter(({ space }) => space !== PLACE.space);
    await commit({ conditions: [], writes: left.map((row) => ({ ...row, value: undefined })) });
  }
  await fill({ commit });
  if (!(await finish(pair, claim))) throw overtaken();
}
