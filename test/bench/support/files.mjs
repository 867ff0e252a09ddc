// The large files that benchmarks store, and ways to check and measure them.
import { execFile, execFileSync } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { open, writeFile } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import { isInstalled } from "./bench.mjs";

export const MIB = 1 << 20;

/** Runs a command to its end, leaving the event loop free, and returns what it prints. */
export const command = async (file, args, options) => (await promisify(execFile)(file, args, options)).stdout;

export const mebibytesOf = (file) => statSync(file).size / MIB;

/** What the files under `folder` take on the disk. */
export const diskBytesOf = (folder) => Number.parseInt(execFileSync("du", ["-s", "-B1", folder]), 10);

/** Fails unless the two files are equal. */
export const checkSame = (one, other) => command("cmp", [one, other]);

/** So that no contender pays for writing back what another left in the page cache. */
export const settle = (folder) => command("sync", ["--file-system", folder]);

/** Data that neither compresses nor repeats, a MiB at a time. */
export function* noise(mebibytes, { seed = 0, hash } = {}) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16));
  const zeros = Buffer.alloc(MIB);
  for (let count = 0; count < mebibytes; count++) {
    const part = cipher.update(zeros);
    hash?.update(part);
    yield part;
  }
}

/** The bytes that `noise` has from `start` on. */
export function noiseAt(start, length, seed = 0) {
  const counter = Buffer.alloc(16);
  counter.writeUIntBE(Math.floor(start / 16), 10, 6);
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), counter);
  return cipher.update(Buffer.alloc((start % 16) + length)).subarray(start % 16);
}

export async function noiseFile(bench, mebibytes) {
  const file = path.join(bench.scratch(), "noise");
  await writeFile(file, noise(mebibytes));
  return file;
}

function realFolders() {
  const python = readdirSync("/usr/lib").findLast((name) => /^python3\.\d+$/.test(name));
  const javac = isInstalled("javac") && realpathSync(execFileSync("sh", ["-c", "command -v javac"]).toString().trim());
  const folders = ["/usr/include", python && `/usr/lib/${python}`, javac && path.resolve(javac, "../..")];
  return folders.filter((folder) => folder && existsSync(folder));
}

/** A tar of the machine's C headers, Python library and JDK. A quick run has only the start of it. */
export async function realFile(bench) {
  const file = path.join(bench.scratch(), "real.tar");
  const folders = realFolders().slice(0, bench.quick ? 1 : undefined);
  await command("tar", ["--create", "--file", file, "--sort=name", "--ignore-failed-read", ...folders]);
  if (bench.quick) await command("truncate", ["--size=<16M", file]);
  bench.print(`The tar has ${Math.round(mebibytesOf(file))} MiB, from ${folders.join(", ")}`);
  return file;
}

/** At most so many of the file's first bytes. */
export async function headOf(file, bytes) {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(bytes), 0, bytes, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
