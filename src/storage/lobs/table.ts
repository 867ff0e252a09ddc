/** Looks up and lists the committed LOBs of a store. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../binary.js";
import { keyAfter, type Metadata, prefixRange } from "../metadata/port.js";
import { keyIn, Spaces } from "../spaces.js";
import { type CommittedInfo, type CommittedPage, MAX_KEY_BYTES, type PageOptions } from "../types.js";
import { decodeRow, type LobRow } from "./row.js";

const LONE_SURROGATE = /\p{Surrogate}/u;

/** The metadata key of a LOB. */
export function rowKey(store: string, key: string): Buffer {
  const bytes = utf8Of(key);
  if (bytes.length === 0 || bytes.length > MAX_KEY_BYTES) {
    throw new ExtgateError(Errors.badRequest, `the LOB key is ${bytes.length} bytes long`, {
      remedy: `Use a key of 1 to ${MAX_KEY_BYTES} bytes.`,
    });
  }
  return keyIn(store, bytes);
}

export function describeRow(key: string): string {
  return `the row of LOB ${JSON.stringify(key)}`;
}

export function infoOf(key: string, row: LobRow): CommittedInfo {
  return {
    key,
    options: row.options,
    bytes: row.content.bytes + (row.tail?.bytes ?? 0),
    units: row.content.units + (row.tail?.units ?? 0),
    inline: row.content.kind === "inline",
    version: row.version,
    contentType: row.contentType === "" ? undefined : row.contentType,
    createdAt: new Date(row.createdAt),
    modifiedAt: new Date(row.modifiedAt),
  };
}

export interface Found {
  readonly row: LobRow;
  readonly info: CommittedInfo;
}

export async function findLob(metadata: Metadata, store: string, key: string): Promise<Found | undefined> {
  const name = rowKey(store, key);
  const [stored] = await metadata.get(Spaces.lobs, [name]);
  if (stored === undefined) return undefined;
  const row = decodeRow(name, stored, describeRow(key));
  return { row, info: infoOf(key, row) };
}

export async function listLobs(metadata: Metadata, store: string, options: PageOptions): Promise<CommittedPage> {
  const { prefix = "", after, limit } = options;
  if (!Number.isSafeInteger(limit) || limit < 1) {
    throw new ExtgateError(Errors.badRequest, `a page cannot hold ${limit} LOBs`, { remedy: "Ask for 1 or more." });
  }
  const first = keyIn(store, utf8Of(prefix));
  const resumed = after === undefined ? first : keyAfter(keyIn(store, utf8Of(after)));
  const from = first.compare(resumed) > 0 ? first : resumed;
  const entries = await metadata.scan(Spaces.lobs, { ...prefixRange(first), from }, limit + 1);
  const keyStart = keyIn(store, Buffer.alloc(0)).length;
  const lobs = entries.slice(0, limit).map((entry) => {
    const key = asBuffer(entry.key).toString("utf8", keyStart);
    return infoOf(key, decodeRow(entry.key, entry.value, describeRow(key)));
  });
  return { lobs, next: entries.length > limit ? lobs.at(-1)?.key : undefined };
}

/** Encoding would turn every lone surrogate into U+FFFD, and so make different keys the same. */
function utf8Of(key: string): Buffer {
  if (!LONE_SURROGATE.test(key)) return Buffer.from(key);
  throw new ExtgateError(Errors.badRequest, `the LOB key ${JSON.stringify(key)} holds half of a surrogate pair`, {
    remedy: "Use a key that is valid Unicode.",
  });
}
