/** What a script shows, on the screen and in its spool file, and the count that closes it. */
import { closeSync, openSync, writeFileSync } from "node:fs";
import type { StatementResult } from "../../client/index.js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import type { ScriptSettings } from "../../sql/sqlplus/script-settings.js";
import { hidePasswords } from "../../sql/text/passwords.js";
import { mapValues } from "../../wire/sql.js";
import {
  formatError,
  formatPosition,
  formatTable,
  printJson,
  printLine,
  printNotice,
  visible,
  visibleLines,
} from "../output/print.js";
import { formatValue, jsonValue } from "../values.js";

const OPEN_FLAGS: Record<string, string> = { CREATE: "wx", REPLACE: "w", APPEND: "a" };

function cannotSpool(file: string, cause: unknown): ExtgateError {
  return new ExtgateError(Errors.localFile, `cannot write ${file}: ${messageOf(cause)}`, {
    remedy: "Give SPOOL a file that can be written.",
    cause,
  });
}

export class Report {
  readonly counts = { done: 0, skipped: 0, failed: 0 };
  private readonly skips = new Map<string, number>();
  private spool: { readonly file: string; readonly descriptor: number } | undefined;

  constructor(
    private readonly switches: ScriptSettings["switches"],
    private readonly options: { readonly json?: boolean; readonly dryRun?: boolean },
  ) {}

  echo(text: string): void {
    if (this.switches.echo) this.show(hidePasswords(text).replace(/^/gm, "SQL> "));
  }

  add(result: StatementResult): void {
    const { outcome, action, message, notices, error, output, columns, rows, binds } = result;
    if (message !== "") this.counts[outcome]++;
    if (outcome === "skipped") this.skips.set(action, (this.skips.get(action) ?? 0) + 1);
    if (this.options.json && (message !== "" || output !== undefined || rows !== undefined)) {
      const values = { rows: rows?.map((row) => row.map(jsonValue)), binds: binds && mapValues(binds, jsonValue) };
      printJson({ ...result, ...values, error: error?.toJSON() });
    }
    if (output) this.show(output.replace(/\n$/, ""));
    if (columns !== undefined) {
      const cells = (rows ?? []).map((row) => row.map((value) => (value === null ? "" : formatValue(value))));
      this.show(
        formatTable(
          columns.map((title) => ({ title })),
          cells,
        ).join("\n"),
      );
    } else if (message !== "" && error === undefined && !notices.some(({ text }) => text === message)) {
      if (this.switches.feedback !== false || this.options.dryRun) this.show(visible(message));
    }
    for (const { text, position } of notices) this.warn(`${formatPosition(position)}: notice: ${text}`);
    if (error !== undefined) this.warn(formatError(error));
  }

  summarize(): void {
    const { done, skipped, failed } = this.counts;
    const total = done + skipped + failed;
    if (total > 1) this.warn(`${total} statements: ${done} done, ${skipped} skipped, ${failed} failed.`);
    if (total > 1 && skipped > 0) {
      this.warn(`Skipped: ${Array.from(this.skips, ([action, count]) => `${count} ${action}`).join(", ")}.`);
    }
    if (this.options.dryRun) this.warn("This was a dry run; nothing was changed.");
  }

  startSpool(file: string, mode: string): void {
    this.endSpool();
    try {
      this.spool = { file, descriptor: openSync(file, OPEN_FLAGS[mode] ?? "w") };
    } catch (cause) {
      throw cannotSpool(file, cause);
    }
  }

  endSpool(): void {
    if (this.spool !== undefined) closeSync(this.spool.descriptor);
    this.spool = undefined;
  }

  /** Errors and notices are shown whatever the script has switched off. */
  private warn(text: string): void {
    printNotice(text);
    this.record(visibleLines(text));
  }

  private show(text: string): void {
    const shown = visibleLines(text);
    if (!this.options.json && (this.switches.termout !== false || this.options.dryRun)) printLine(shown);
    this.record(shown);
  }

  private record(text: string): void {
    if (this.spool === undefined) return;
    const { file, descriptor } = this.spool;
    try {
      writeFileSync(descriptor, `${text}\n`);
    } catch (cause) {
      this.endSpool();
      throw cannotSpool(file, cause);
    }
  }
}
