/** Loads a library so that later changes to its files do not reach it: native/agent/private-copy.c. */
import { closeSync, fstatSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { stampOf } from "../../../agents/code-files.js";
import { copiedObjects, copyNewObjects, expectLibrary } from "./native.js";
import { loadStub } from "./stub.js";

const ELF_64_LITTLE = "\x7fELF\x02\x01";
const HEADER_BYTES = 4096;
const SEGMENT_BYTES = 56;
const LOAD_SEGMENT = 1;

/** Of every file that was loaded this way, as it was then. */
const stamps = new Map<string, string>();

/** The loader would die of SIGBUS. What is no library at all is left for it to explain. */
function refuseIfIncomplete(fd: number): void {
  const head = Buffer.alloc(HEADER_BYTES);
  readSync(fd, head);
  if (head.toString("latin1", 0, ELF_64_LITTLE.length) !== ELF_64_LITTLE) return;
  const { size } = fstatSync(fd);
  const first = Number(head.readBigUInt64LE(32));
  const end = Math.min(first + head.readUInt16LE(56) * SEGMENT_BYTES, head.length);
  for (let at = first; at + SEGMENT_BYTES <= end; at += SEGMENT_BYTES) {
    if (head.readUInt32LE(at) === LOAD_SEGMENT && head.readBigUInt64LE(at + 8) + head.readBigUInt64LE(at + 32) > size)
      throw new Error(`the file is incomplete: it ends at byte ${size}, and may still be being written`);
  }
}

function inspect(file: string): string {
  const fd = openSync(file, "r");
  try {
    refuseIfIncomplete(fd);
    return stampOf(fstatSync(fd, { bigint: true }));
  } finally {
    closeSync(fd);
  }
}

/** Returns the stamps of `file` and of the dependencies that came with it. */
export function loadPrivateCopy(file: string): Record<string, string> {
  const began = Date.now();
  const found = { [file]: stamps.get(file) ?? inspect(file) };
  expectLibrary(file);
  loadStub({ wraps: { file, constructorAddress: copyNewObjects } });
  for (const path of copiedObjects().split("\n")) {
    if (path === "" || path === file) continue;
    const info = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (info === undefined) continue;
    found[path] = info.ctimeMs > began ? "changed while loading" : stampOf(info);
    // It may be the file of a LIBRARY object too, which is known by its real path.
    found[realpathSync(path)] ??= found[path];
  }
  for (const [path, stamp] of Object.entries(found)) stamps.set(path, stamp);
  return found;
}
