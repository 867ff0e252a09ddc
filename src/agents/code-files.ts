/**
 * What the daemon knows of the files that agents load, and of their changes on disk.
 * Invariant: a `Stamps` that was handed out only ever gains paths. When a file changes, a new one takes its place.
 */
import type { BigIntStats } from "node:fs";
import { stat } from "node:fs/promises";

/** By path. A stamp differs once the file has been replaced, rewritten or removed. */
export type Stamps = ReadonlyMap<string, string>;

/** A program's code, which an agent cannot unload. */
export interface Code {
  /** The qualified name of the LIBRARY object. */
  readonly library: string;
  /** When the statement that made it ran, and whether that replaced another. */
  readonly createdAt: number;
  readonly isReplacement: boolean;
  /** The path as the library has it, and the real one. */
  readonly written: string;
  readonly file: string;
  /** As they were when the program was compiled. */
  readonly stamps: Stamps;
  readonly files: CodeFiles;
}

const MISSING = "missing";
/** A file that was looked at so recently is taken to be as it was. */
const TRUSTED_MS = 5;
/** A call waits no longer than this for a slow disk to say whether a file has changed. */
const LONGEST_WAIT_MS = 50;

export function stampOf(info: BigIntStats | undefined): string {
  return info === undefined ? MISSING : [info.dev, info.ino, info.size, info.mtimeNs, info.ctimeNs].join();
}

interface Check {
  readonly began: number;
  /** Absent once it has ended. */
  waiting?: Promise<void>;
}

export class CodeFiles {
  private stamps = new Map<string, string>();
  /** The files that came with any library, apart from the system's. */
  private readonly dependencies = new Set<string>();
  private readonly checks = new Map<string, Check>();
  /** The look at each path that is under way. */
  private readonly looks = new Map<string, { readonly done: Promise<void>; next?: Promise<void> }>();

  get current(): Stamps {
    return this.stamps;
  }

  /** Whether `code` is known to be what the disk has. */
  isCurrent(code: Code): boolean {
    const check = this.checks.get(code.written);
    const isTrusted = check !== undefined && !check.waiting && performance.now() - check.began < TRUSTED_MS;
    return isTrusted && code.stamps === this.stamps;
  }

  /** Whether it is, after a look at the disk if one is due. */
  async confirm(code: Code): Promise<boolean> {
    let check = this.checks.get(code.written);
    if (check === undefined || (!check.waiting && performance.now() - check.began >= TRUSTED_MS)) {
      check = this.beginCheck(code);
    }
    await check.waiting;
    return code.stamps === this.stamps;
  }

  /** Looks at `paths`, and at all dependencies. */
  async refresh(paths: readonly string[]): Promise<void> {
    await Promise.all([...new Set([...paths, ...this.dependencies])].map((path) => this.look(path)));
  }

  async addDependencies(paths: readonly string[]): Promise<void> {
    for (const path of paths) this.dependencies.add(path);
    await Promise.all(paths.map((path) => this.look(path)));
  }

  private beginCheck({ written, file }: Code): Check {
    const check: Check = { began: performance.now() };
    check.waiting = new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, LONGEST_WAIT_MS);
      void this.refresh([written, file]).then(() => {
        clearTimeout(timer);
        check.waiting = undefined;
        resolve();
      });
    });
    this.checks.set(written, check);
    return check;
  }

  /** Looks at one path run one at a time, so an older answer never replaces a newer one. All who wait share the next. */
  private look(path: string): Promise<void> {
    const running = this.looks.get(path);
    if (running !== undefined) {
      running.next ??= running.done.then(() => this.look(path));
      return running.next;
    }
    const done = stat(path, { bigint: true })
      .catch(() => undefined)
      .then((info) => {
        this.looks.delete(path);
        this.record(path, stampOf(info));
      });
    this.looks.set(path, { done });
    return done;
  }

  private record(path: string, stamp: string): void {
    if ((this.stamps.get(path) ?? stamp) !== stamp) this.stamps = new Map(this.stamps);
    this.stamps.set(path, stamp);
    if (stamp === MISSING) this.dependencies.delete(path);
  }
}
