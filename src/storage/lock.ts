import type { FileHandle } from "node:fs/promises";
import koffi from "koffi";

const OPERATIONS = { shared: 1, exclusive: 2 };
const WITHOUT_WAITING = 4;
const flock = koffi.load("libc.so.6").func("int flock(int fd, int operation)") as (fd: number, how: number) => number;

/** Answers whether it got the lock, which the kernel releases when the file is closed or the process ends. */
export function tryLock(file: FileHandle, mode: keyof typeof OPERATIONS): boolean {
  return flock(file.fd, OPERATIONS[mode] | WITHOUT_WAITING) === 0;
}
