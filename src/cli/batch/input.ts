/** Opens a batch file. Invariant: the whole of it has been checked before its first row is given. */
import { type FileHandle, open, writeFile } from "node:fs/promises";
import tmp from "tmp";
import { decodeText } from "../../values/text/text-decoding.js";
import { STANDARD_INPUT, withInput } from "../local-files.js";
import { printNotice } from "../output/print.js";
import { checkedCsvRows } from "./csv-rows.js";
import { checkedJsonRows } from "./json-rows.js";
import type { Parameters } from "./parameters.js";
import { afterLines, type FileRow, headOf, type ReadingFlags, type TextSource } from "./source.js";

const READ_BYTES = 1 << 16;

/** A copy that has no name, so that nothing is left however the process ends. */
async function copyOf(file: string): Promise<FileHandle> {
  const scratch = tmp.fileSync({ prefix: "extgate-batch", discardDescriptor: true });
  const copy = await open(scratch.name, "r+");
  scratch.removeCallback();
  await withInput(file, (data) => writeFile(copy, data));
  return copy;
}

async function* bytesOf(handle: FileHandle): AsyncGenerator<Uint8Array> {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

async function formatOf(source: TextSource, flags: ReadingFlags): Promise<"csv" | "jsonl"> {
  if (flags.format !== undefined) return flags.format;
  if (/\.(jsonl?|ndjson)$/i.test(source.name)) return "jsonl";
  if (/\.[ct]sv$/i.test(source.name)) return "csv";
  return /^\s*[[{]/.test(await headOf(afterLines(source.read(), flags.skipLines ?? 0), READ_BYTES)) ? "jsonl" : "csv";
}

/** The file is copied first: a pipe cannot be read twice, and a file might change between its check and its run. */
export async function withRows(
  file: string,
  parameters: Parameters,
  flags: ReadingFlags,
  work: (rows: AsyncIterable<FileRow>, name: string) => Promise<void>,
): Promise<void> {
  const name = file === STANDARD_INPUT ? "standard input" : file;
  const copy = await copyOf(file);
  let isTold = false;
  const onGuess = (notice: string): void => {
    if (!isTold) printNotice(notice);
    isTold = true;
  };
  const source: TextSource = {
    name,
    read: () => decodeText(bytesOf(copy), name, { onGuess, encoding: flags.encoding, isWary: true }),
  };
  try {
    const checkedRows = (await formatOf(source, flags)) === "csv" ? checkedCsvRows : checkedJsonRows;
    await work(await checkedRows(source, parameters, flags), name);
  } finally {
    await copy.close();
  }
}
