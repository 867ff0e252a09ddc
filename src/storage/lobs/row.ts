/** The metadata row of a committed LOB. */
import { ByteReader, ByteWriter } from "../binary.js";
import { verified, withChecksum } from "../checksum.js";
import { readEntry, writeEntry } from "../tree/node.js";
import type { ValueOptions } from "../types.js";
import type { Content } from "../values/content.js";

export const VERSION_BYTES = 8;
const FORMAT = 1;
const Flags = { text: 1, deduplicate: 2, inline: 4 } as const;

export interface LobRow {
  /** Hex digits, random for each commit. */
  readonly version: string;
  /** Milliseconds since 1970. */
  readonly createdAt: number;
  readonly modifiedAt: number;
  /** Empty for none. */
  readonly contentType: string;
  readonly options: ValueOptions;
  readonly content: Content;
}

export function encodeRow(key: Uint8Array, row: LobRow): Buffer {
  const { options, content } = row;
  const flags =
    (options.text ? Flags.text : 0) |
    (options.deduplicate ? Flags.deduplicate : 0) |
    (content.kind === "inline" ? Flags.inline : 0);
  const writer = new ByteWriter().uint(FORMAT).uint(flags).uint(options.compressionLevel);
  writer.hex(row.version).uint(row.createdAt).uint(row.modifiedAt).text(row.contentType);
  if (content.kind === "inline") writer.uint(content.units).sized(content.data);
  else writeEntry(writer, content);
  return withChecksum(key, writer.finish());
}

export function decodeRow(key: Uint8Array, stored: Uint8Array, what: string): LobRow {
  const reader = new ByteReader(verified(key, stored, what), what).version(FORMAT);
  const flags = reader.uint();
  return {
    options: {
      text: (flags & Flags.text) !== 0,
      deduplicate: (flags & Flags.deduplicate) !== 0,
      compressionLevel: reader.uint(),
    },
    version: reader.hex(VERSION_BYTES),
    createdAt: reader.uint(),
    modifiedAt: reader.uint(),
    contentType: reader.text(),
    content: (flags & Flags.inline) === 0 ? readEntry(reader) : readInline(reader),
  };
}

function readInline(reader: ByteReader): Content {
  const units = reader.uint();
  const data = reader.sized();
  return { kind: "inline", data, bytes: data.length, units };
}
