/** `lob put` of a folder. Invariant: only regular files are read, and no link below the folder is followed. */

import { isUtf8 } from "node:buffer";
import type { Dirent } from "node:fs";
import { readdir } from "node:fs/promises";
import { Errors, ExtgateError, isError } from "../../../errors/index.js";
import { blaming } from "../../local-files.js";
import { headOfFile, warnIfGarbled } from "../garbled-text.js";
import { type FolderJob, type Item, transfer } from "./transfer.js";

function refused(name: string, reason: string, remedy: string): Item {
  return { name, move: () => Promise.reject(new ExtgateError(Errors.localFile, reason, { remedy })) };
}

/** Latin-1 keeps every byte of a name, whether or not it is UTF-8. */
function entriesOf(folder: string): Promise<Dirent[]> {
  return blaming("read", folder, () => readdir(folder, { withFileTypes: true, encoding: "latin1" }));
}

async function* walk(job: FolderJob, folder: string, prefix: string, entries: Dirent[]): AsyncGenerator<Item> {
  const { charset, contentType, resumeSeconds } = job.flags;
  for (const entry of entries) {
    const bytes = Buffer.from(entry.name, "latin1");
    // Not path.join, which would resolve a `..` after a link differently from the kernel.
    const file = `${folder.replace(/\/$/, "")}/${bytes}`;
    const key = `${prefix}${bytes}`;
    if (!isUtf8(bytes)) {
      yield refused(file, "its name is not UTF-8", "Rename it, for example with convmv.");
    } else if (entry.isDirectory()) {
      try {
        yield* walk(job, file, `${key}/`, await entriesOf(file));
      } catch (caught) {
        yield { name: file, move: () => Promise.reject(caught) };
      }
    } else if (entry.isFile()) {
      const move: Item["move"] = (onProgress) =>
        blaming("read", file, async () => {
          const options = { charset, contentType, resumeSeconds, onProgress };
          const { kind } = await job.client.lobs.putFile({ store: job.store, key }, file, options);
          await warnIfGarbled({ name: file, kind, charset }, () => headOfFile(file));
        });
      yield { name: file, move };
    } else {
      const kind = entry.isSymbolicLink() ? "a symbolic link" : "a FIFO, socket or device";
      yield refused(file, `it is ${kind}`, "If you want its content, store it with a `lob put` of its own.");
    }
  }
}

export async function putFolder(job: FolderJob): Promise<void> {
  const entries = await entriesOf(job.folder);
  // A store that does not exist fails once here, instead of once for each file.
  await job.client.lobs.listPage(job.store, { pageSize: 1 }).catch((caught: unknown) => {
    if (isError(caught, Errors.noSuchStore)) throw caught;
  });
  await transfer("stored", walk(job, job.folder, job.prefix, entries), job.flags);
}
