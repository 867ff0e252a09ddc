/** Warns when bytes that were decoded into a CLOB or NCLOB seem to be in another form. They may be meant, so they stay. */

import { open } from "node:fs/promises";
import { pipeline, type Readable, Transform } from "node:stream";
import type { LobKind } from "../../values/lob.js";
import { FORM_NAMES, misreadForm, SAMPLE_BYTES, type TextForm } from "../../values/text/text-form.js";
import { printNotice, visible } from "../output/print.js";

export interface Decoding {
  /** What the bytes came from, for the message. */
  readonly name: string;
  /** Of the LOB that they went into. */
  readonly kind: LobKind;
  /** UTF-8 if absent. */
  readonly charset?: string;
  /** The command that takes --charset, if this one does not. */
  readonly command?: string;
}

const CHARSETS: Partial<Record<TextForm, string>> = {
  "utf-8": "AL32UTF8",
  "utf-16le": "AL16UTF16LE",
  "utf-16be": "AL16UTF16",
};

/** `head` gives the first bytes, and is asked only for text. */
export async function warnIfGarbled(
  { name, kind, charset, command }: Decoding,
  head: () => Buffer | Promise<Buffer>,
): Promise<void> {
  if (kind !== "CLOB" && kind !== "NCLOB") return;
  // The tables of the character sets are slow to load.
  const used = charset === undefined ? undefined : (await import("../../lob/text/charsets.js")).findCharset(charset);
  const form = misreadForm(await head(), used?.alias ?? "utf-8");
  if (form === undefined) return;
  const better = CHARSETS[form];
  const remedy =
    better === undefined
      ? "convert it to UTF-8, for example with iconv, and store it again"
      : `store it again with ${command === undefined ? "" : `${command} `}--charset ${better}`;
  printNotice(
    `warning: ${visible(name)} was read as ${used?.name ?? "AL32UTF8"}, but looks like ${FORM_NAMES[form]}. If so, the text is garbled: ${remedy}.`,
  );
}

/** Empty if the file has gone since it was stored, which is no fault of the command. */
export async function headOfFile(file: string): Promise<Buffer> {
  const handle = await open(file).catch(() => undefined);
  if (handle === undefined) return Buffer.alloc(0);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(SAMPLE_BYTES), 0, SAMPLE_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** Keeps the first bytes of a stream that can be read only once. */
export class HeadRecorder {
  head: Buffer = Buffer.alloc(0);

  /** Destroying the result destroys `data`, so a refused put does not wait for more input. */
  record(data: Readable): Readable {
    const recording = new Transform({
      transform: (piece: Buffer, _, done) => {
        const wanted = SAMPLE_BYTES - this.head.length;
        if (wanted > 0) this.head = Buffer.concat([this.head, piece.subarray(0, wanted)]);
        done(null, piece);
      },
    });
    // A failure reaches the reader through `recording`.
    return pipeline(data, recording, () => {});
  }
}
