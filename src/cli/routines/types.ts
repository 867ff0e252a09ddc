import { Readable } from "node:stream";
import type { Command } from "commander";
import type { ExtgateClient, RoutineDescription } from "../../client/index.js";
import { ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { withClient } from "../context.js";
import { isStandardOutput, writeOutput } from "../local-files.js";
import { forStandardOutput, visible } from "../output/print.js";
import { writeModule } from "../wrappers/module.js";
import type { Wrapped } from "../wrappers/signatures.js";

function leaveOut(name: string, why: string): undefined {
  process.stderr.write(`${visible(`notice: ${name} is left out: ${why}`)}\n`);
  return undefined;
}

/** One routine's fault must not hide the others, but a lost daemon must not pass for one. */
async function unlessFaulty<T>(name: string, work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (caught) {
    const isItsOwn = ["INVALID_ARGUMENT", "FAILED_PRECONDITION", "NOT_FOUND", "UNIMPLEMENTED", "PERMISSION_DENIED"];
    if (caught instanceof ExtgateError && isItsOwn.includes(caught.status)) return leaveOut(name, caught.reason);
    throw caught;
  }
}

async function describeAll(client: ExtgateClient): Promise<RoutineDescription[][]> {
  const rows = await client.operations.list("routines");
  const described: RoutineDescription[][] = [];
  for (const { routine, schema, parent, name } of new Map(rows.map((row) => [row.routine, row])).values()) {
    // A cartridge's methods are for the daemon to call.
    if (parent !== null && /^ODCI(TABLE|AGGREGATE)/.test(name)) continue;
    // A routine goes by its short name where that finds it.
    const short = await client.describe(formatName(...(parent === null ? [] : [parent]), name)).catch(() => []);
    described.push(
      short[0]?.schema === schema ? short : ((await unlessFaulty(routine, client.describe(routine))) ?? []),
    );
  }
  return described;
}

function isTable({ tabular, types = [], parameters, returns }: RoutineDescription): boolean {
  const used = [returns, ...parameters.map(({ type }) => type)];
  return tabular ?? types.some(({ name, kind }) => kind === "cursor" && used.includes(name));
}

async function wrap(client: ExtgateClient, name: string, all: RoutineDescription[]): Promise<Wrapped | undefined> {
  // A method without a body is still called, for the overrides of its subtypes.
  const isMethod = ({ parameters, types = [] }: RoutineDescription): boolean =>
    parameters[0]?.name === "SELF" && types.some(({ supertype }) => supertype === parameters[0]?.type);
  const callable = all.filter((one) => one.prototype !== "" || isTable(one) || isMethod(one));
  if (callable.length === 0) return leaveOut(name, `it ${all[0]?.location}`);
  const plain = callable.filter((one) => !isTable(one));
  if (plain.length > 0) {
    if (plain.length < callable.length) leaveOut(`a table function ${name}`, "it shares its name with a plain routine");
    return { name, overloads: plain };
  }
  const tables = await unlessFaulty(name, client.tables.describe(name));
  return tables && { name, overloads: callable, tables };
}

async function generateWrappers(client: ExtgateClient, names: readonly string[]): Promise<string> {
  const lists = names.length === 0 ? await describeAll(client) : [];
  for (const name of names) lists.push(await client.describe(name));
  const byName = new Map<string, RoutineDescription[]>();
  for (const list of lists) {
    const overloadsOf = (name: string): RoutineDescription[] => list.filter((one) => one.name === name);
    for (const { name } of list) byName.set(name, overloadsOf(name));
  }
  const routines: (Wrapped | undefined)[] = [];
  for (const [name, overloads] of byName) routines.push(await wrap(client, name, overloads));
  return writeModule(routines.filter((routine) => routine !== undefined));
}

export function addTypesCommand(program: Command): void {
  program
    .command("types")
    .description("generate typed TypeScript wrappers for the published routines")
    .argument("[name...]", "routines, packages, types or libraries (default: every routine that you can see)")
    .option("-o, --output <file>", "write to this file instead of standard output")
    .action((names: string[], { output = "-" }: { readonly output?: string }, command: Command) =>
      withClient(command, async (client) => {
        const text = await generateWrappers(client, names);
        await writeOutput(
          output,
          Readable.from([Buffer.from(isStandardOutput(output) ? forStandardOutput(text) : text)]),
        );
      }),
    );
}
