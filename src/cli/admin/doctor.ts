import type { Command } from "commander";
import { connect, type Finding } from "../../client/index.js";
import { dataDirectoryOf } from "../../client/transport/endpoint.js";
import { Errors, isError } from "../../errors/index.js";
import { failure } from "../../operations/findings.js";
import { AlreadyReported, type GlobalOptions, tlsOf } from "../context.js";
import { printJson, printLine, visible, visibleLines } from "../output/print.js";

interface DoctorFlags extends GlobalOptions {
  readonly config?: string;
  readonly json?: boolean;
}

/** What a daemon started here, with these flags, would find. */
async function* localFindings({ data, config }: DoctorFlags): AsyncIterable<Finding> {
  let subject = "installation";
  try {
    const { loadSettings } = await import("../../daemon/settings.js");
    const { checkMachine } = await import("../../daemon/machine-checks.js");
    subject = "configuration";
    const settings = await loadSettings({ config });
    yield { verdict: "ok", subject, message: config ?? "no file" };
    yield* checkMachine(dataDirectoryOf(data), settings);
  } catch (caught) {
    yield failure(subject, caught);
  }
}

/** A daemon speaks for its own machine. A file that is named is checked here, since the daemon may not have read it. */
async function* findings(flags: DoctorFlags): AsyncIterable<Finding> {
  const { data, address, config } = flags;
  const told = new Set<string>();
  let fault: unknown;
  try {
    const client = await connect({ data, address, tls: tlsOf(flags) });
    try {
      for await (const finding of client.operations.diagnose()) {
        if (!finding.subject.startsWith("routine ")) told.add(`${finding.subject}\0${finding.message}`);
        yield finding;
      }
    } finally {
      client.close();
    }
  } catch (caught) {
    fault = caught;
  }
  if (fault !== undefined || config !== undefined) {
    for await (const finding of localFindings(flags)) {
      const isNews = told.size === 0 || finding.verdict !== "ok" || finding.subject === "configuration";
      if (isNews && !told.has(`${finding.subject}\0${finding.message}`)) yield finding;
    }
  }
  if (fault === undefined) return;
  const finding = failure("daemon", fault);
  const isJustDown = isError(fault, Errors.unreachable) && address === undefined && told.size === 0;
  yield isJustDown
    ? { ...finding, verdict: "warning", message: `${finding.message}, so no routine was checked` }
    : finding;
}

function printFinding({ verdict, subject, message, code, details, remedy }: Finding): void {
  const indent = " ".repeat(9);
  printLine(
    `${verdict.padEnd(indent.length)}${visible(`${subject}: ${code === undefined ? "" : `${code}: `}${message}`)}`,
  );
  for (const line of details?.trimEnd().split("\n") ?? []) printLine(indent + visibleLines(line));
  if (remedy !== undefined) printLine(`${indent}-> ${visible(remedy)}`);
}

export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .description("check the machine, the configuration, and that the code of every published routine resolves")
    .option("--config <file>", "a configuration file to check")
    .option("--json", "print each finding as a line of JSON")
    .action(async (_: unknown, command: Command) => {
      const flags = command.optsWithGlobals<DoctorFlags>();
      const counts = { ok: 0, warning: 0, failed: 0 };
      for await (const finding of findings(flags)) {
        counts[finding.verdict]++;
        if (flags.json) printJson(finding);
        else if (finding.verdict !== "ok" || !finding.subject.startsWith("routine ")) printFinding(finding);
      }
      if (!flags.json) printLine(`Checks: ${counts.ok} ok, ${counts.warning} with a warning, ${counts.failed} failed.`);
      if (counts.failed > 0) throw new AlreadyReported();
    });
}
