import { Errors, ExtgateError } from "../../errors/index.js";

const MIB = 1 << 20;
const MOST_OBJECT_BYTES = 32 * MIB;
const MOST_LOAD_BYTES = 256 * MIB;
const MOST_FILES = 100_000;

function exceeded(reason: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.limitExceeded, reason, { remedy });
}

/** A load commits at once, so all of it is in memory. This bounds it, before the memory is taken. */
export class LoadBudget {
  private bytes = 0;
  private files = 0;

  spend(bytes: number, file: string): void {
    this.bytes += bytes;
    if (this.bytes <= MOST_LOAD_BYTES) return;
    throw exceeded(`with ${file}, the load is over ${MOST_LOAD_BYTES / MIB} MiB`, "Load fewer files at a time.");
  }

  countFile(file: string): void {
    if (++this.files <= MOST_FILES) return;
    throw exceeded(`with ${file}, the load has over ${MOST_FILES} files`, "Load fewer files at a time.");
  }

  /** Accounts for one class, source or resource. */
  admit(bytes: number, file: string): void {
    if (bytes > MOST_OBJECT_BYTES) {
      const reason = `${file} is over ${MOST_OBJECT_BYTES / MIB} MiB, the most for one class, source or resource`;
      throw exceeded(reason, "Leave it out, and let the code read it from the disk.");
    }
    this.countFile(file);
    this.spend(bytes, file);
  }
}
