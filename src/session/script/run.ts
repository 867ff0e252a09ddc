/**
 * One user's run of a script, which may come in parts.
 * Invariant: each statement is applied whole or not at all, and is durable before its result is yielded.
 */

import { runWithPauses, type Steps } from "../../base/steps.js";
import type { Catalog } from "../../catalog/catalog.js";
import type { Wallet } from "../../catalog/wallet.js";
import { Errors, ExtgateError, isError, type SourcePosition } from "../../errors/index.js";
import { type Command, isMarker } from "../../sql/sqlplus/command.js";
import { ScriptSettings } from "../../sql/sqlplus/script-settings.js";
import { type ScriptStatement, substituteInSteps } from "../../sql/sqlplus/substitution.js";
import { ScriptLimits } from "../../sql/text/limits.js";
import { hidePasswords, holdsWalletPassword } from "../../sql/text/passwords.js";
import { Source, withPlainLineEnds } from "../../sql/text/source.js";
import { splitInSteps } from "../../sql/text/split.js";
import { DryRunCatalog } from "../../statements/dry-run.js";
import type { TypedValue } from "../../values/value.js";
import { type StatementReport, skipped } from "../../wire/sql.js";
import type { Requester } from "../sessions.js";
import { type Effect, isStatementFault, ScriptCalls } from "./calls.js";
import type { ScriptHost } from "./context.js";
import { MissedCopy } from "./missed-copy.js";
import { Pacer } from "./pacer.js";
import { parseStep, type Step } from "./statements.js";
import { isWalletFault } from "./wallet.js";

const ENDS_SCRIPT = new Set(["EXIT", "QUIT"]);

export interface ScriptPart {
  readonly text: string;
  readonly origin: SourcePosition;
  readonly continueOnError: boolean;
  /** Commit the script's own session afterwards, unless a failure stopped the part. */
  readonly commit?: boolean;
  readonly binds: Iterable<readonly [name: string, value: TypedValue]>;
  readonly defines: Readonly<Record<string, string>>;
  readonly marker?: string;
  readonly serverOutput?: boolean;
  /** For a caller that must hold every result. A part with more is refused before any of it runs. */
  readonly maxStatements?: number;
}

function* readPart({ text, origin, maxStatements }: ScriptPart, scriptMiB: number): Steps<Source> {
  const tooMuch = (limit: string, remedy: string): ExtgateError =>
    new ExtgateError(Errors.limitExceeded, `${origin.file ?? "the script"} has more than ${limit}`, { remedy });
  const mostBytes = scriptMiB * 2 ** 20;
  if (Buffer.byteLength(text) > mostBytes)
    throw tooMuch(`${mostBytes} bytes`, "Split it into several, or raise limits.scriptMiB in the configuration.");
  const source = new Source(yield* withPlainLineEnds(text), origin);
  if (maxStatements === undefined) return source;
  let count = 0;
  for (const span of splitInSteps(source.text)) {
    if (span === undefined) yield;
    else if (++count > maxStatements) throw tooMuch(`${maxStatements} statements`, "Split it, or use StreamScript.");
  }
  return source;
}

function isRefusal(caught: unknown): caught is ExtgateError {
  return (
    [Errors.noPrivilege, Errors.limitExceeded].some((kind) => isError(caught, kind)) &&
    (caught as ExtgateError).position === undefined
  );
}

export class ScriptRun {
  private readonly target: Pick<Catalog, "change">;
  private readonly wallet: Wallet;
  private readonly settings = new ScriptSettings();
  private readonly calls: ScriptCalls;
  private readonly missedCopy: MissedCopy;
  /** The characters that substitution has added to the present part. */
  private added = 0;
  readonly pacer: Pacer;

  /** Close it when done. */
  constructor(
    private readonly host: ScriptHost,
    private readonly requester: Requester,
    readonly dryRun: boolean,
  ) {
    this.target = dryRun ? new DryRunCatalog(host.catalog) : host.catalog;
    this.wallet = dryRun ? host.wallet.copyFor(this.target) : host.wallet;
    this.pacer = new Pacer(requester.user.name, requester.signal);
    this.calls = new ScriptCalls(host, requester, dryRun, this.pacer.pause);
    this.missedCopy = MissedCopy.of(requester.session, dryRun);
  }

  /** A statement's own fault is a result. A fault of the daemon, or an abort, is thrown. */
  async *run(part: ScriptPart): AsyncGenerator<StatementReport> {
    const { pause } = this.pacer;
    await pause();
    const source = await runWithPauses(readPart(part, this.host.limits.scriptMiB), pause);
    await runWithPauses(this.take(part), pause);
    this.added = 0;
    statements: for (const span of splitInSteps(source.text)) {
      await pause();
      if (span === undefined) continue;
      for await (const result of this.results({ source, span })) {
        if (result.error !== undefined) await this.obeyWhenever(part);
        yield result;
        const goesOn = part.continueOnError && (this.dryRun || this.settings.exitOn.SQLERROR === undefined);
        if (result.error !== undefined && !goesOn) return;
        if (result.error === undefined && ENDS_SCRIPT.has(result.action)) break statements;
      }
    }
    if (part.commit) await this.calls.commitOwnSession();
  }

  close(): Promise<void> {
    return this.calls.close();
  }

  /** As in SQL*Plus, WHENEVER ... EXIT commits unless it says ROLLBACK. */
  private async obeyWhenever({ commit }: ScriptPart): Promise<void> {
    const { endingOn, exitOn } = this.settings;
    if (endingOn.SQLERROR !== undefined) await this.calls.endTransaction(endingOn.SQLERROR);
    else if (commit && exitOn.SQLERROR !== undefined) await this.calls.commitOwnSession();
  }

  private *take({ binds, defines, marker, serverOutput }: ScriptPart): Steps<void> {
    if (marker !== undefined && marker !== "" && !isMarker(marker)) {
      throw new ExtgateError(Errors.badRequest, "the substitution marker is not one symbol", {
        remedy: 'Give a symbol such as "&", or "" for no substitution.',
      });
    }
    for (const [name, value] of binds) {
      this.calls.bind(name, value);
      yield;
    }
    for (const name in defines) {
      this.settings.define(name.toUpperCase(), defines[name] as string);
      yield;
    }
    this.settings.apply({
      kind: "set",
      marker,
      switches: serverOutput === undefined ? {} : { serverOutput },
      unheeded: [],
    });
  }

  private async *results(written: ScriptStatement): AsyncGenerator<StatementReport> {
    let pieces: ScriptStatement[];
    try {
      pieces = await runWithPauses(substituteInSteps(written, this.settings), this.pacer.pause);
      this.countAdded(written, pieces[0]?.source ?? written.source);
    } catch (caught) {
      yield await this.report(written, () => Promise.reject(caught));
      return;
    }
    for (const piece of pieces) yield await this.report(piece, async () => this.perform(parseStep(piece), piece));
  }

  private countAdded({ source, span }: ScriptStatement, substituted: Source): void {
    if (substituted === source) return;
    this.added += Math.max(0, substituted.text.length - (span.end - span.at));
    if (this.added <= ScriptLimits.addedToPart) return;
    const reason = `substitution adds more than ${ScriptLimits.addedToPart} characters to the script`;
    throw source.error(
      span.at,
      Errors.limitExceeded,
      reason,
      "Give the variables shorter values, or split the script.",
    );
  }

  private async report(piece: ScriptStatement, work: () => Promise<Effect>): Promise<StatementReport> {
    const { source, span } = piece;
    let effect: Effect;
    try {
      await this.pacer.nextTurn();
      effect = await work();
    } catch (caught) {
      if (isWalletFault(caught) || isRefusal(caught))
        effect = { error: caught.amend({ position: source.position(span.at) }) };
      else if (isStatementFault(caught)) effect = { error: caught };
      else {
        this.missedCopy.consider(piece, "failed");
        throw caught;
      }
    }
    const { skippedBecause, wouldRun: isSkippedOnlyHere, ...rest } = effect;
    // A CREATE TABLE with a query is done in part: it makes its stores, and leaves them empty.
    const isMissed = skippedBecause !== undefined || rest.error !== undefined || span.action === "CREATE TABLE";
    if (isMissed && !isSkippedOnlyHere) this.missedCopy.consider(piece, rest.error ? "failed" : "skipped");
    const { action } = span;
    const position = source.position(span.at);
    const result: StatementReport = { action, position, outcome: "done", message: "", notices: [], ...rest };
    if (skippedBecause !== undefined) return { ...result, ...skipped(action, skippedBecause, position) };
    if (result.error === undefined) return result;
    const isSecret = holdsWalletPassword(action, source.text.slice(span.at, span.end));
    const error = result.error.amend({ details: isSecret ? "" : hidePasswords(result.error.details ?? "") });
    return { ...result, outcome: "failed", message: error.message, error };
  }

  private async perform(step: Step, piece: ScriptStatement): Promise<Effect> {
    if (step.kind === "skip") return { skippedBecause: step.reason };
    if (step.kind === "command") return this.obey(step.command, piece);
    const { host, requester, dryRun, target, wallet, settings, calls } = this;
    const missedCopy = this.missedCopy.position;
    const { pause } = this.pacer;
    return step.run({ ...piece, host, requester, dryRun, target, wallet, settings, calls, missedCopy, pause });
  }

  private async obey(command: Command, { source, span }: ScriptStatement): Promise<Effect> {
    if (command.kind === "exit" && command.ending !== undefined) await this.calls.endTransaction(command.ending);
    if (command.kind === "start" || command.kind === "spool" || command.kind === "accept") {
      return { skippedBecause: "it needs the client's files or terminal, so only `extgate sql` runs it" };
    }
    const { output, notice } = this.settings.apply(command);
    return { output, notices: notice === undefined ? [] : [{ text: notice, position: source.position(span.at) }] };
  }
}
