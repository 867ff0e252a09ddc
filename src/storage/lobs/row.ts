/** The metadata row of a committed LOB. */

import { ByteReader } from "../binary.js";
import { checksummed, verified } from "../checksum.js";
import { damaged } from "../faults.js";
import { KEY_ID_BYTES, type Key, SEAL_BYTES, unwrap, wrap } from "../keys.js";
import { readEntry, writeEntry } from "../tree/node.js";
import type { ValueOptions } from "../types.js";
import type { Content, Inline } from "../values/content.js";

export const VERSION_BYTES = 8;
const FORMAT = 1;
const Flags = {
  text: 1,
  deduplicate: 2,
  inline: 4,
  encrypted: 8,
  ownDeduplication: 16,
  ownCompression: 32,
  tail: 64,
} as const;
/** Enough for all of a usual row but its inline bytes. */
const FIELD_BYTES = 256;

export interface LobRow {
  /** Hex digits, random for each commit. */
  readonly version: string;
  /** Milliseconds since 1970. */
  readonly createdAt: number;
  readonly modifiedAt: number;
  /** Empty for none. */
  readonly contentType: string;
  readonly options: ValueOptions;
  /** As decoded, encrypted inline bytes still have their `data` encrypted: `decryptInline` opens them. */
  readonly content: Content;
  /** The bytes that follow a tree: small appends that have yet to add up to a chunk. */
  readonly tail: Inline | undefined;
}

/** The bytes that sit in the row. */
export function inlineOf({ content, tail }: LobRow): Inline | undefined {
  return content.kind === "inline" ? content : tail;
}

/** What the row adds to its store's totals. */
export function sizesOf(row: LobRow | undefined): { logical: number; inline: number } {
  if (row === undefined) return { logical: 0, inline: 0 };
  return { logical: row.content.bytes + (row.tail?.bytes ?? 0), inline: inlineOf(row)?.bytes ?? 0 };
}

/** `storeKey` is the one that the row's options name. */
export function encodeRow(key: Uint8Array, row: LobRow, storeKey?: Key): Buffer {
  const { options, content } = row;
  const flags =
    (options.text ? Flags.text : 0) |
    (options.deduplicate ? Flags.deduplicate : 0) |
    (options.keyId === undefined ? 0 : Flags.encrypted) |
    (options.ownDeduplication ? Flags.ownDeduplication : 0) |
    (options.ownCompression ? Flags.ownCompression : 0) |
    (content.kind === "inline" ? Flags.inline : 0) |
    (row.tail === undefined ? 0 : Flags.tail);
  if (options.keyId !== undefined && storeKey === undefined) throw new TypeError("an encrypted row needs its key");
  const inline = inlineOf(row);
  return checksummed(key, FIELD_BYTES + (inline?.bytes ?? 0), (writer) => {
    writer.uint(FORMAT).uint(flags).uint(options.compressionLevel);
    if (options.keyId !== undefined) writer.hex(options.keyId);
    writer.hex(row.version).uint(row.createdAt).uint(row.modifiedAt).text(row.contentType);
    if (content.kind !== "inline") writeEntry(writer, content);
    if (inline) writer.uint(inline.units).sized(storeKey ? wrap(storeKey, key, inline.data) : inline.data);
  });
}

export function decodeRow(key: Uint8Array, stored: Uint8Array, what: string): LobRow {
  const reader = new ByteReader(verified(key, stored, what), what).version(FORMAT);
  const flags = reader.uint();
  const isEncrypted = (flags & Flags.encrypted) !== 0;
  return {
    options: {
      text: (flags & Flags.text) !== 0,
      deduplicate: (flags & Flags.deduplicate) !== 0,
      compressionLevel: reader.uint(),
      ...(isEncrypted && { keyId: reader.hex(KEY_ID_BYTES) }),
      ...((flags & Flags.ownDeduplication) !== 0 && { ownDeduplication: true }),
      ...((flags & Flags.ownCompression) !== 0 && { ownCompression: true }),
    },
    version: reader.hex(VERSION_BYTES),
    createdAt: reader.uint(),
    modifiedAt: reader.uint(),
    contentType: reader.text(),
    content: (flags & Flags.inline) === 0 ? readEntry(reader) : readInline(reader, isEncrypted),
    tail: (flags & Flags.tail) === 0 ? undefined : readInline(reader, isEncrypted),
  };
}

export function decryptInline(storeKey: Key, key: Uint8Array, inline: Inline, what: string): Inline {
  const data = unwrap(storeKey, key, inline.data);
  if (data === undefined) throw damaged(`${what} cannot be decrypted`);
  return { ...inline, data };
}

function readInline(reader: ByteReader, isEncrypted: boolean): Inline {
  const units = reader.uint();
  const data = reader.sized();
  return { kind: "inline", data, bytes: data.length - (isEncrypted ? SEAL_BYTES : 0), units };
}
