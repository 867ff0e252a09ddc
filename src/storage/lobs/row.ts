/** The metadata row of a committed LOB. */

import { ByteReader, ByteWriter } from "../binary.js";
import { verified, withChecksum } from "../checksum.js";
import { damaged } from "../faults.js";
import { KEY_ID_BYTES, type Key, type Keyring, SEAL_BYTES, unwrap, wrap } from "../keys.js";
import { readEntry, writeEntry } from "../tree/node.js";
import type { ValueOptions } from "../types.js";
import type { Content } from "../values/content.js";

export const VERSION_BYTES = 8;
const FORMAT = 1;
const Flags = { text: 1, deduplicate: 2, inline: 4, encrypted: 8, ownDeduplication: 16, ownCompression: 32 } as const;

export interface LobRow {
  /** Hex digits, random for each commit. */
  readonly version: string;
  /** Milliseconds since 1970. */
  readonly createdAt: number;
  readonly modifiedAt: number;
  /** Empty for none. */
  readonly contentType: string;
  readonly options: ValueOptions;
  /** As decoded, an encrypted inline value still has its `data` encrypted: `plainContent` opens it. */
  readonly content: Content;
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
    (content.kind === "inline" ? Flags.inline : 0);
  const writer = new ByteWriter().uint(FORMAT).uint(flags).uint(options.compressionLevel);
  if (options.keyId !== undefined) {
    if (storeKey === undefined) throw new TypeError("an encrypted row needs its key");
    writer.hex(options.keyId);
  }
  writer.hex(row.version).uint(row.createdAt).uint(row.modifiedAt).text(row.contentType);
  if (content.kind === "inline")
    writer.uint(content.units).sized(storeKey ? wrap(storeKey, key, content.data) : content.data);
  else writeEntry(writer, content);
  return withChecksum(key, writer.finish());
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
  };
}

/** The content of a decoded row, ready to be read. For any encrypted row, this needs the wallet. */
export async function plainContent(keys: Keyring, key: Uint8Array, row: LobRow, what: string): Promise<Content> {
  const { options, content } = row;
  if (options.keyId === undefined) return content;
  const storeKey = await keys.key(options.keyId);
  if (content.kind !== "inline") return content;
  const data = unwrap(storeKey, key, content.data);
  if (data === undefined) throw damaged(`${what} cannot be decrypted`);
  return { ...content, data };
}

function readInline(reader: ByteReader, isEncrypted: boolean): Content {
  const units = reader.uint();
  const data = reader.sized();
  return { kind: "inline", data, bytes: data.length - (isEncrypted ? SEAL_BYTES : 0), units };
}
