/** Moves many files at once. One that fails is named and the others go on, unless none of them could succeed. */
import type { ExtgateClient } from "../../../client/index.js";
import { Errors, ExtgateError, isError } from "../../../errors/index.js";
import { splitAtSlash } from "../../../values/lob.js";
import { AlreadyReported } from "../../context.js";
import { counted, formatError, printError, printJson, printLine, printNotice, visible } from "../../output/print.js";
import { formatBytes, ProgressBar } from "../../output/progress.js";

/** Enough for small files to share a pack and its fsync. */
export const CONCURRENT_FILES = 16;
const FATAL = [Errors.unreachable, Errors.shuttingDown, Errors.badToken, Errors.noSession, Errors.diskFull];

export interface FolderFlags {
  readonly json?: boolean;
  readonly charset?: string;
  readonly contentType?: string;
  readonly resumeSeconds?: number;
}

export interface FolderJob {
  readonly client: ExtgateClient;
  readonly store: string;
  /** Empty, or ends with a slash. */
  readonly prefix: string;
  readonly folder: string;
  readonly flags: FolderFlags;
}

export interface Item {
  readonly name: string;
  /** Tells `onBytes` how many it has moved so far. */
  move(onBytes: (bytes: number) => void): Promise<unknown>;
}

/** `files/a` and `files/a/` both mean the keys that start with `a/`. */
export function parsePrefix(text: string): { store: string; prefix: string } {
  const { name, rest = "" } = splitAtSlash(text);
  if (name !== "" && !text.includes("\ufffd")) {
    return { store: name, prefix: rest === "" || rest.endsWith("/") ? rest : `${rest}/` };
  }
  throw new ExtgateError(Errors.badLobName, `${JSON.stringify(text)} is not STORE or STORE/PREFIX in UTF-8`, {
    remedy: "Write a store and, if you like, a slash and a prefix, such as files/reports.",
  });
}

export async function transfer(verb: string, items: AsyncGenerator<Item>, { json }: FolderFlags): Promise<void> {
  const progress = new ProgressBar();
  const totals = { files: 0, bytes: 0, failed: 0 };
  let moved = 0;
  let fatal: unknown;

  async function moveOne({ name, move }: Item): Promise<void> {
    let own = 0;
    try {
      await move((bytes) => {
        moved += bytes - own;
        own = bytes;
        progress.update(moved);
      });
      totals.files++;
      totals.bytes += own;
    } catch (caught) {
      totals.failed++;
      progress.clear();
      printNotice(`failed ${visible(name)}: ${formatError(caught)}`);
      if (FATAL.some((kind) => isError(caught, kind))) throw caught;
    }
  }
  // The workers share the generator, and the first to leave its loop by an error ends it for all.
  async function work(): Promise<void> {
    try {
      for await (const item of items) await moveOne(item);
    } catch (caught) {
      fatal ??= caught;
    }
  }
  await Promise.all(Array.from({ length: CONCURRENT_FILES }, work));
  progress.stop();

  const finished = fatal === undefined;
  if (!finished && totals.files + totals.failed === 0) throw fatal;
  const count = `${counted(totals.files, "file")} (${formatBytes(totals.bytes)})`;
  if (json) printJson({ ...totals, finished });
  else printLine(`${verb} ${count}${totals.failed > 0 ? `; ${totals.failed} failed` : ""}`);
  if (!finished) {
    printNotice("stopped before the end; it is safe to run the command again");
    printError(fatal);
  }
  if (!finished || totals.failed > 0) throw new AlreadyReported();
}
