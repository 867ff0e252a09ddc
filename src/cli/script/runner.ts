/**
 * The client's half of a script: includes, spooling, questions, and when to stop. The daemon gets the other
 * statements one by one, as they were written, with the values of their variables.
 */

import type { ExtgateClient, Script, StatementResult } from "../../client/index.js";
import { Errors, ExtgateError, type SourcePosition } from "../../errors/index.js";
import { type Command, isCommand, parseCommand, type TransactionEnding } from "../../sql/sqlplus/command.js";
import { mayHaveCopied } from "../../sql/sqlplus/copies.js";
import { ScriptSettings } from "../../sql/sqlplus/script-settings.js";
import { referencesOf, type ScriptStatement, substitute } from "../../sql/sqlplus/substitution.js";
import { hidePasswords } from "../../sql/text/passwords.js";
import { Source } from "../../sql/text/source.js";
import { splitScript } from "../../sql/text/split.js";
import { skipped } from "../../wire/sql.js";
import { printNotice } from "../output/print.js";
import { showRewritesOf } from "../output/rewrite-progress.js";
import {
  findIncluded,
  readScriptFile,
  refuseCycle,
  type ScriptFile,
  withExtension,
  withInnerIncludes,
} from "./files.js";
import { Report } from "./report.js";

export interface RunOptions {
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly stopOnError?: boolean;
  /** Of every file that is read. */
  readonly encoding?: string;
  readonly define?: ReadonlyMap<string, string>;
  /** Makes a new connection, for going on after the daemon has ended the script. */
  readonly reconnect?: () => Promise<ExtgateClient>;
  /** Absent off a terminal. Gives undefined if the user does not answer. */
  readonly ask?: (question: string, isHidden: boolean) => Promise<string | undefined>;
}

type Effect = Partial<StatementResult>;

const FILE_FAULTS = [Errors.localFile.code, Errors.includeCycle.code];

export class Runner {
  readonly report: Report;
  /** Set once nothing more is to run, with the status that the script chose, if any. */
  ending: { readonly status?: number } | undefined;
  private readonly settings = new ScriptSettings();
  /** The files that are running, outermost first. */
  private readonly open: ScriptFile[] = [];
  private script: Script | undefined;
  /** What EXIT or WHENEVER has just asked for. */
  private wanted: TransactionEnding | undefined;
  private commitsAtEnd = true;
  /** Where the first statement stands that may have copied LOBs and did not run, and whether `script` knows of one. */
  private missedCopy: { readonly position: SourcePosition; isKnown: boolean } | undefined;

  constructor(
    private client: ExtgateClient,
    private readonly options: RunOptions,
  ) {
    this.settings.chosenMarker = "&";
    for (const [name, value] of options.define ?? []) this.settings.values.set(name, value);
    this.report = new Report(this.settings.switches, options);
  }

  /** Returns the number of statements in the file itself. */
  async run(file: ScriptFile): Promise<number> {
    const source = new Source(file.text, { file: file.file, line: 1, column: 1 });
    const spans = [...splitScript(source.text)];
    this.open.push(file);
    try {
      for (const [index, span] of spans.entries()) {
        if (this.ending !== undefined) break;
        this.report.echo(source.text.slice(span.at, span.end) + (span.terminator === ";" ? ";" : ""));
        if (isCommand(span.action)) await this.command({ source, span });
        else if (span.action === "CREATE JAVA SOURCE") await this.sendJava({ source, span }, spans[index + 1]?.at);
        else await this.send({ source, span }, spans[index + 1]?.at);
        const { wanted } = this;
        this.wanted = undefined;
        if (wanted !== undefined) await this.quietly(`${wanted};`);
      }
    } finally {
      this.open.pop();
    }
    return spans.length;
  }

  /** As SQL*Plus does when it exits. Only --stop-on-error leaves the work to be rolled back. */
  async commit(): Promise<void> {
    if (this.commitsAtEnd) await this.quietly("", true);
  }

  close(): void {
    this.script?.close();
    this.client.close();
    this.report.endSpool();
  }

  private async quietly(text: string, commit = false): Promise<void> {
    if (this.script?.isClosed) printNotice("The daemon ended the session, and rolled back what was not committed.");
    else await this.script?.run(text, { commit });
  }

  private finish(result: StatementResult): void {
    this.report.add(result);
    if (result.error === undefined) return;
    const { exitOn, endingOn } = this.settings;
    const isOfSystem =
      result.error.code === Errors.localFile.code && (exitOn.OSERROR ?? endingOn.OSERROR) !== undefined;
    const event = isOfSystem ? "OSERROR" : "SQLERROR";
    const status = exitOn[event];
    this.wanted = endingOn[event];
    // A dry run is a report on the whole script, so only the user can cut it short.
    if (status !== undefined && !this.options.dryRun) this.ending = { status };
    else if (this.options.stopOnError) {
      this.ending = {};
      this.commitsAtEnd = false;
    }
  }

  /** `isKnown`: the daemon saw the statement. */
  private noteMissed(piece: ScriptStatement, hasFailed: boolean, isKnown: boolean): void {
    if ((isKnown && this.missedCopy !== undefined) || !mayHaveCopied(piece, { hasFailed })) return;
    this.missedCopy = { position: this.missedCopy?.position ?? piece.source.position(piece.span.at), isKnown };
  }

  /** Those that have none are asked for, if there is someone to ask. */
  private async valuesFor(piece: ScriptStatement): Promise<Map<string, string>> {
    const values = new Map<string, string>();
    for (const { name, isKept } of referencesOf(piece, this.settings.marker)) {
      const known = values.get(name) ?? this.settings.values.get(name);
      const value = known ?? (await this.options.ask?.(`Enter value for ${name.toLowerCase()}: `, false));
      if (value === undefined) break;
      values.set(name, value);
      if (isKept) this.settings.values.set(name, value);
    }
    return values;
  }

  /** With files included, lines are counted as if their text stood in the script, and errors say so. */
  private async sendJava(piece: ScriptStatement, nextAt: number | undefined): Promise<void> {
    const { source, span } = piece;
    let whole: Awaited<ReturnType<typeof withInnerIncludes>>;
    try {
      whole = await withInnerIncludes(source.text.slice(span.at, span.end), this.open, this.options.encoding);
    } catch (caught) {
      return this.locally(piece, () => Promise.reject(caught));
    }
    if (whole.files.length === 0) return this.send(piece, nextAt);
    const origin = source.position(span.at);
    const joined = new Source(whole.text, {
      ...origin,
      file: `${origin.file ?? "script"} with ${whole.files.join(", ")}`,
    });
    // The included text may end the source with a `/` of its own, and go on to other statements.
    const spans = [...splitScript(joined.text)];
    for (const [index, inner] of spans.entries()) {
      if (this.ending !== undefined) break;
      if (isCommand(inner.action)) await this.command({ source: joined, span: inner });
      else await this.send({ source: joined, span: inner }, spans[index + 1]?.at);
    }
  }

  private async send(piece: ScriptStatement, nextAt: number | undefined): Promise<void> {
    const { source, span } = piece;
    const values = await this.valuesFor(piece);
    try {
      // The daemon still has the values of earlier statements, so it cannot tell that one is missing.
      substitute(piece, { marker: this.settings.marker, values });
    } catch (caught) {
      return this.locally(piece, () => Promise.reject(caught));
    }
    if (this.script?.isClosed && this.options.reconnect !== undefined) {
      // The old connection may be backing off, and a restarted daemon may have another address.
      this.client.close();
      this.client = await this.options.reconnect();
      printNotice(
        "The daemon ended the session. This runs in a new one: bind variables, the current schema and routines' globals are reset.",
      );
      this.script = undefined;
      if (this.missedCopy !== undefined) this.missedCopy.isKnown = false;
    }
    this.script ??= this.client.openScript({ dryRun: this.options.dryRun });
    if (this.missedCopy?.isKnown === false) {
      // The daemon skips every START, and from then on refuses to drop LOBs.
      await this.script.run("START missed", this.missedCopy.position);
      this.missedCopy.isKnown = true;
    }
    const clearBar = showRewritesOf(this.client, span.action);
    await this.script
      .run(source.text.slice(span.at, nextAt), {
        ...source.position(span.at),
        continueOnError: true,
        defines: Object.fromEntries(values),
        substitutionMarker: this.settings.marker,
        serverOutput: this.settings.switches.serverOutput,
        onResult: (result) => {
          clearBar();
          // A dry run skips calls that the real run makes, so there the daemon alone can tell.
          if ((result.outcome !== "done" || result.action === "CREATE TABLE") && !this.options.dryRun)
            this.noteMissed(piece, result.outcome === "failed", true);
          this.finish(result);
        },
      })
      .catch((caught: unknown) => {
        this.noteMissed(piece, true, false);
        throw caught;
      })
      .finally(clearBar);
  }

  private async command(piece: ScriptStatement): Promise<void> {
    const values = await this.valuesFor(piece);
    await this.locally(piece, async () => {
      const [substituted = piece] = substitute(piece, { marker: this.settings.marker, values });
      if (piece.span.action === "PAUSE") return this.pause(substituted);
      const command = parseCommand(substituted) as Command;
      return this.obey(command, piece);
    });
  }

  /** Reports what `work` did. Only a fault of the statement itself becomes a result. */
  private async locally(piece: ScriptStatement, work: () => Promise<Effect>): Promise<void> {
    const { source, span } = piece;
    const common = { action: span.action, position: source.position(span.at), notices: [] };
    let effect: Effect;
    try {
      effect = await work();
    } catch (caught) {
      this.noteMissed(piece, true, false);
      if (!(caught instanceof ExtgateError) || !(caught.position || FILE_FAULTS.includes(caught.code))) throw caught;
      const error = caught.position ? caught : source.error(span.at, caught, caught.reason, caught.remedy);
      effect = {
        outcome: "failed",
        message: error.message,
        error: error.amend({ details: hidePasswords(error.details ?? "") }),
      };
    }
    if (effect.outcome === "skipped") this.noteMissed(piece, false, false);
    this.finish({ ...common, outcome: "done", message: "", ...effect });
  }

  private async obey(command: Command, piece: ScriptStatement): Promise<Effect> {
    const position = piece.source.position(piece.span.at);
    switch (command.kind) {
      case "exit":
        this.ending = { status: command.status };
        this.wanted = command.ending;
        return {};
      case "spool":
        if (command.file === undefined) this.report.endSpool();
        else if (this.options.dryRun) return skipped("SPOOL", "a dry run writes no file", position);
        else this.report.startSpool(withExtension(command.file, ".lst"), command.mode);
        return {};
      case "accept":
        return this.accept(command, piece);
      case "start":
        if (/^(\?|\$ORACLE_HOME|%ORACLE_HOME%)[/\\]/.test(command.file)) {
          return skipped("START", "the script belongs to an Oracle installation", position);
        }
        return this.include(command);
      default: {
        const { output, notice } = this.settings.apply(command);
        return { output, notices: notice === undefined ? [] : [{ text: notice, position }] };
      }
    }
  }

  /** A script often pauses before it drops something, so that the user can stop it. */
  private async pause({ source, span }: ScriptStatement): Promise<Effect> {
    const { ask, dryRun } = this.options;
    if (ask === undefined || dryRun) return {};
    const text = source.text.slice(span.at, span.end).replace(/^\S+/, "").trim();
    if ((await ask(`${text || "Press Enter to go on."} `, false)) !== undefined) return {};
    this.ending = { status: 1 };
    return {};
  }

  /** A value from --define answers the question before it is asked. */
  private async accept(command: Command & { kind: "accept" }, { source, span }: ScriptStatement): Promise<Effect> {
    const { name, prompt = `Enter value for ${name.toLowerCase()}: `, fallback, isHidden } = command;
    const answer = this.options.define?.get(name) ?? (await this.options.ask?.(prompt, isHidden));
    const value = answer || (fallback ?? answer);
    if (value === undefined) {
      throw source.error(
        span.at,
        Errors.undefinedVariable,
        `ACCEPT got no value for ${name}`,
        `Pass --define ${name}=VALUE.`,
      );
    }
    this.settings.values.set(name, value);
    return {};
  }

  private async include(command: Command & { kind: "start" }): Promise<Effect> {
    const name = await findIncluded(command.file, this.open.at(-1)?.file, command.isBesideCaller);
    const file = await readScriptFile(name, this.options.encoding);
    refuseCycle(this.open, file);
    for (const [index, value] of command.args.entries()) this.settings.values.set(String(index + 1), value);
    await this.run(file);
    return {};
  }
}
