/**
 * One user's run of a script, which may come in parts.
 * Invariant: each statement is applied whole or not at all, and is durable before its result is yielded.
 */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { AllowList } from "../catalog/allow-list.js";
import { type Applied, applyStatement } from "../catalog/apply.js";
import type { Catalog } from "../catalog/catalog.js";
import { Rehearsal } from "../catalog/rehearsal.js";
import type { User } from "../catalog/users.js";
import { parseStatement } from "../ddl/parse.js";
import { Source } from "../ddl/source.js";
import { type Span, splitScript } from "../ddl/split.js";
import { Errors, ExtgateError, type SourcePosition } from "../errors/index.js";
import type { StatementResult } from "../wire/sql.js";

const MAX_PART_BYTES = 16 << 20;

/** The parts of the daemon that statements act on. */
export interface ScriptHost {
  readonly catalog: Catalog;
  readonly allowedDirectories: AllowList;
}

export interface ScriptPart {
  readonly text: string;
  readonly origin: SourcePosition;
  readonly continueOnError: boolean;
  /** For a caller that must hold every result. A part with more is refused before any of it runs. */
  readonly maxStatements?: number;
}

function readPart({ text, origin, maxStatements }: ScriptPart): Source {
  const tooMuch = (limit: string, remedy: string): ExtgateError =>
    new ExtgateError(Errors.limitExceeded, `${origin.file ?? "the script"} has more than ${limit}`, { remedy });
  if (Buffer.byteLength(text) > MAX_PART_BYTES) throw tooMuch(`${MAX_PART_BYTES} bytes`, "Split it into several.");
  const source = new Source(text, origin);
  if (maxStatements === undefined) return source;
  let count = 0;
  for (const _ of splitScript(source.text)) {
    if (++count > maxStatements) throw tooMuch(`${maxStatements} statements`, "Split it, or use StreamScript.");
  }
  return source;
}

function isChange({ effect }: Applied): boolean {
  return effect !== "already exists" && effect !== "does not exist";
}

export class ScriptRun {
  private readonly target: Pick<Catalog, "change">;

  constructor(
    private readonly host: ScriptHost,
    private readonly user: User,
    readonly dryRun: boolean,
  ) {
    this.target = dryRun ? new Rehearsal(host.catalog) : host.catalog;
  }

  /** A statement's own fault is a result. A fault of the daemon, or an abort, is thrown. */
  async *run(part: ScriptPart, signal: AbortSignal): AsyncGenerator<StatementResult> {
    const source = readPart(part);
    for (const span of splitScript(source.text)) {
      // Statements that never reach the disk would otherwise keep every other request waiting.
      await nextTurn();
      signal.throwIfAborted();
      const result = await this.statement(source, span);
      yield result;
      if (result.error !== undefined && !part.continueOnError) return;
    }
  }

  private async statement(source: Source, span: Span): Promise<StatementResult> {
    const common = { action: span.action, position: source.position(span.at) };
    try {
      const applied = await this.apply(source, span);
      const notices = (applied.remarks ?? []).map(({ text, at }) => ({ text, position: source.position(at) }));
      const outcome = isChange(applied) ? "done" : "skipped";
      return { ...common, outcome, object: applied.name, message: this.describe(applied), notices };
    } catch (error) {
      if (!(error instanceof ExtgateError) || error.position === undefined) throw error;
      return { ...common, outcome: "failed", message: error.message, notices: [], error };
    }
  }

  private apply(source: Source, span: Span): Promise<Applied> {
    const statement = parseStatement(source, span);
    const { allowedDirectories } = this.host;
    const context = { user: this.user, allowedDirectories, source, text: source.text.slice(span.at, span.end) };
    return this.target.change((draft) => applyStatement({ ...context, draft }, statement));
  }

  private describe(applied: Applied): string {
    const { type, name, effect } = applied;
    const subject = `${type[0]}${type.slice(1).toLowerCase()} ${name}`;
    if (!isChange(applied)) return `${subject} ${effect}; nothing to do.`;
    return `${subject} ${this.dryRun ? "would be " : ""}${effect}.`;
  }
}
