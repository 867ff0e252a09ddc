/**
 * `lob get` of all keys under a prefix.
 * Invariant: whatever the keys are, only whole regular files appear, below the folder and through no link.
 */
import type { Stats } from "node:fs";
import { lstat, mkdir, realpath } from "node:fs/promises";
import path from "node:path";
import { Errors, ExtgateError, systemErrorCode } from "../../../errors/index.js";
import { blaming, replaceFile } from "../../local-files.js";
import { printNotice } from "../../output/print.js";
import { CONCURRENT_FILES, type FolderJob, type Item, transfer } from "./transfer.js";

function unfit(reason: string): ExtgateError {
  return new ExtgateError(Errors.localFile, reason, {
    remedy: "Fetch this LOB with a `lob get` of its own, to a file that you name.",
  });
}

function inTheWay(file: string, stats: Stats): ExtgateError {
  if (stats.isSymbolicLink()) return unfit(`${file} is a symbolic link`);
  return unfit(
    `${file} is in the way: it is ${stats.isDirectory() ? "a folder" : stats.isFile() ? "a file" : "a special file"}`,
  );
}

function ignoring(code: string): (caught: unknown) => undefined {
  return (caught) => {
    if (systemErrorCode(caught) !== code) throw caught;
    return undefined;
  };
}

class Target {
  private readonly folders = new Map<string, Promise<void>>();

  constructor(private readonly root: string) {}

  async write(relative: string, data: AsyncIterable<Uint8Array>): Promise<void> {
    if (relative.split("/").some((step) => ["", ".", ".."].includes(step) || step.includes("\0"))) {
      throw unfit("the key is not a plain path below the folder");
    }
    const file = path.join(this.root, relative);
    await blaming("write", file, async () => {
      await this.provide(path.dirname(file));
      const old = await lstat(file).catch(ignoring("ENOENT"));
      if (old !== undefined && !old.isFile()) throw inTheWay(file, old);
      await replaceFile(file, old, data);
    });
  }

  private async provide(folder: string): Promise<void> {
    if (folder === this.root) return;
    const made = this.folders.get(folder) ?? this.make(folder);
    this.folders.set(folder, made);
    await made;
  }

  private async make(folder: string): Promise<void> {
    await this.provide(path.dirname(folder));
    await mkdir(folder).catch(ignoring("EEXIST"));
    const stats = await lstat(folder);
    if (!stats.isDirectory()) throw inTheWay(folder, stats);
  }
}

async function* itemsOf({ client, store, prefix, folder, flags }: FolderJob): AsyncGenerator<Item> {
  let target: Target | undefined;
  async function* contentOf(key: string, onBytes: (bytes: number) => void): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const piece of client.lobs.createReadStream({ store, key }, { charset: flags.charset })) {
      yield piece;
      bytes += piece.length;
      onBytes(bytes);
    }
  }
  for await (const { key } of client.lobs.list(store, { prefix })) {
    target ??= await blaming("write", folder, async () => {
      await mkdir(folder, { recursive: true });
      return new Target(await realpath(folder));
    });
    const into = target;
    yield { name: `${store}/${key}`, move: (onBytes) => into.write(key.slice(prefix.length), contentOf(key, onBytes)) };
  }
  if (target === undefined) printNotice(`notice: there is no LOB under ${store}/${prefix}`);
}

export function getFolder(job: FolderJob): Promise<void> {
  // Each file in flight listens for signals, to remove its draft.
  process.setMaxListeners(process.getMaxListeners() + CONCURRENT_FILES);
  return transfer("fetched", itemsOf(job), job.flags);
}
