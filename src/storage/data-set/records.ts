/**
 * What the two halves of a data set record about each other: a marker beside the packs, and three cells in the metadata.
 * Invariant: the marker only ever repeats what the metadata has committed, so it is never ahead of the right metadata.
 */
import { z } from "zod";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import { asBuffer } from "../binary.js";
import { damaged, newerFormat } from "../faults.js";
import { type Cell, counterValue, type Increment, type Metadata } from "../metadata/port.js";
import type { Packs } from "../packs/port.js";
import { Spaces } from "../spaces.js";

export interface Pair {
  readonly metadata: Metadata;
  readonly packs: Packs;
  /** How errors name the two. */
  readonly metadataPlace: string;
  readonly packsPlace: string;
  /** Whether other daemons may be using the same metadata. */
  readonly isShared?: boolean;
  /**
   * What tells the metadata from a copy of it, which has none of the same. Left out where the packs lie with the
   * metadata, so that a copy has packs of its own.
   */
  readonly fingerprints?: readonly string[];
}

const FORMAT = 1;
const VERSIONED = z.object({ format: z.int() });

/** `packs` is the place that was first given. `run` tells one restore from the next. */
const IDENTITY = z.object({
  id: z.string(),
  state: z.enum(["new", "restoring", "ready"]),
  packs: z.string(),
  run: z.string().optional(),
});
export type Identity = z.infer<typeof IDENTITY>;

/** How often a daemon has started, and a random token for each of the latest starts, the newest last. */
const STARTS = z.object({ count: z.int(), tokens: z.array(z.string()) });
export type Starts = z.infer<typeof STARTS>;

const MARKER = z.object({
  id: z.string(),
  starts: z.int().default(0),
  token: z.string().optional(),
  changes: z.int().default(0),
  fingerprints: z.array(z.string()).optional(),
  /** Set by a daemon that found another copy of its metadata at work on the same packs. */
  conflict: z.boolean().optional(),
});
export type Marker = z.infer<typeof MARKER>;

const placeOf = (key: string): Omit<Cell, "value"> => ({ space: Spaces.dataSet, key: Buffer.from(key) });
const PLACES = { identity: placeOf("id"), starts: placeOf("starts"), changes: placeOf("changes") };

/** Goes with every commit that enters or removes a pack. */
export const PACK_CHANGE: Increment = { ...PLACES.changes, amount: 1 };

const textOf = (fields: object): string => JSON.stringify({ format: FORMAT, ...fields });
export const markerText = (marker: z.input<typeof MARKER>): string => textOf(marker);
export const identityCell = (identity: Identity): Cell => ({
  ...PLACES.identity,
  value: Buffer.from(textOf(identity)),
});
export const startsCell = (starts: Starts): Cell => ({ ...PLACES.starts, value: Buffer.from(textOf(starts)) });

function decode<Shape>(schema: z.ZodType<Shape>, text: string, what: string): Shape {
  try {
    const json: unknown = JSON.parse(text);
    const { format } = VERSIONED.parse(json);
    if (format > FORMAT) throw newerFormat(what, format, FORMAT);
    return schema.parse(json);
  } catch (caught) {
    throw caught instanceof ExtgateError ? caught : damaged(`${what} cannot be read`, caught);
  }
}

export async function readMarker({ packs, packsPlace }: Sides): Promise<Marker | undefined> {
  const text = await packs.readMarker();
  if (text === undefined) return undefined;
  try {
    return decode(MARKER, text, `the marker extgate.json in ${packsPlace}`);
  } catch (caught) {
    if (!isError(caught, Errors.dataDamaged)) throw caught;
    throw caught.amend({ remedy: "Check the disk. `extgate adopt` writes the marker anew from the metadata." });
  }
}

/** A pair whose metadata may have yet to be made. */
export type Sides = Omit<Pair, "metadata"> & { readonly metadata?: Metadata };

export interface Records {
  readonly identity: Identity | undefined;
  readonly starts: Starts;
  /** How many commits have entered or removed packs. */
  readonly changes: number;
  /** As conditions, these hold while the identity and the starts are as they were read. */
  readonly cells: { readonly identity: Cell; readonly starts: Cell };
}

export async function readRecords({ metadata, metadataPlace }: Sides): Promise<Records> {
  const keys = Object.values(PLACES).map(({ key }) => key);
  const [identity, starts, changes] = (await metadata?.get(Spaces.dataSet, keys)) ?? [];
  const what = `the data set's id in ${metadataPlace}`;
  return {
    identity: identity && decode(IDENTITY, asBuffer(identity).toString(), what),
    starts: starts ? decode(STARTS, asBuffer(starts).toString(), what) : { count: 0, tokens: [] },
    changes: counterValue(changes),
    cells: { identity: { ...PLACES.identity, value: identity }, starts: { ...PLACES.starts, value: starts } },
  };
}

/** Whether the metadata has anything but these records. */
export async function hasContent({ metadata }: Sides): Promise<boolean> {
  for await (const page of metadata?.snapshot() ?? []) {
    if (page.some(({ space }) => space !== Spaces.dataSet)) return true;
  }
  return false;
}

export async function hasPacks(packs: Packs): Promise<boolean> {
  for await (const _name of packs.list()) return true;
  return false;
}
