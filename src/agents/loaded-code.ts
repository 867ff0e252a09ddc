/**
 * The libraries that one agent has loaded, and whether it may still run a program: docs/c.md.
 * Invariant: a session's agent goes stale only by a CREATE LIBRARY statement. An agent of the pool goes stale when
 * the disk changes. Either way, one request never runs two versions of a library.
 */
import { Errors, ExtgateError } from "../errors/index.js";
import type { Code, Stamps } from "./code-files.js";
import type { Origin } from "./runtime.js";

/** One library's file, as the agent reports it. */
export interface Load {
  readonly file: string;
  /** Of the file, and of the dependencies that came with it. */
  readonly stamps: Readonly<Record<string, string>>;
}

interface LoadedFile {
  readonly at: number;
  readonly paths: readonly string[];
}

/** What the first agent to serve each request had loaded. */
const firstLoaded = new WeakMap<Code, WeakMap<Origin, Stamps>>();

export class LoadedCode {
  /** Set for the agent of a session. */
  isKept = false;
  private readonly stamps = new Map<string, string>();
  private readonly dependencies = new Set<string>();
  private readonly files = new Map<string, LoadedFile>();
  /** The code that each LIBRARY object stands for in this agent. */
  private readonly libraries = new Map<string, Pick<Code, "createdAt" | "file">>();

  /** The file that the agent is to use for `code`. A link may have led elsewhere when a session loaded it. */
  choose({ library, createdAt, file }: Code): string {
    const known = this.libraries.get(library);
    if (this.isKept && known?.createdAt === createdAt && this.files.has(known.file)) return known.file;
    this.libraries.set(library, { createdAt, file });
    return file;
  }

  isStaleFor(code: Code): boolean {
    const { current } = code.files;
    const known = this.libraries.get(code.library);
    const loaded = known && this.files.get(known.file);
    const hasMoved = loaded !== undefined && known?.file !== code.file;
    if (!this.isKept) return hasMoved || (this.differs(code.file, code.stamps) && this.differs(code.file, current));

    const same = this.files.get(code.file);
    const isRecreated = loaded
      ? known.createdAt !== code.createdAt
      : code.isReplacement && code.createdAt > (same?.at ?? 0);
    if (!isRecreated) return false;
    // The loader would give the new file the old one's dependencies, which it knows by name.
    if (hasMoved && loaded.paths.length > 1) return true;
    const paths = same?.paths ?? [code.file];
    return paths.some((path) => this.differsAt(path, current));
  }

  /** Takes note of what the agent has just loaded for `code`. */
  async add(code: Code, { file, stamps }: Load): Promise<void> {
    const paths = Object.keys(stamps);
    const dependencies = paths.filter((path) => path !== file);
    for (const [path, stamp] of Object.entries(stamps)) this.stamps.set(path, stamp);
    for (const path of dependencies) this.dependencies.add(path);
    if (!this.files.has(file)) this.files.set(file, { at: Date.now(), paths });
    await code.files.addDependencies(dependencies);
  }

  /** Why the agent may not run `code` for this request: it has another version than the request began with. */
  refusal(code: Code, origin: Origin | undefined): ExtgateError | undefined {
    if (origin === undefined || !this.files.has(code.file)) return undefined;
    const requests = firstLoaded.get(code) ?? new WeakMap<Origin, Stamps>();
    const first = requests.get(origin);
    if (first === undefined) firstLoaded.set(code, requests.set(origin, this.stamps));
    if (first === undefined || first === this.stamps || !this.differs(code.file, first)) return undefined;
    const reason = `library ${code.library} changed on disk, and this request has already run its earlier version`;
    return new ExtgateError(Errors.libraryNotLoaded, reason, {
      remedy: "Ask again for what was not done. In a session, run CREATE OR REPLACE LIBRARY first.",
    });
  }

  private differs(file: string, stamps: Stamps): boolean {
    for (const path of this.dependencies) if (this.differsAt(path, stamps)) return true;
    return this.differsAt(file, stamps);
  }

  private differsAt(path: string, stamps: Stamps): boolean {
    const own = this.stamps.get(path);
    return own !== undefined && own !== (stamps.get(path) ?? own);
  }
}
