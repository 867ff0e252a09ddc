/**
 * Checks that what the catalog publishes can be called.
 * Invariant: no routine is called, and code is loaded only by agents that serve nobody else, before or after.
 */

import type { Agent } from "../agents/agent.js";
import type { Program, Runtime } from "../agents/runtime.js";
import type { Supervisor } from "../agents/supervisor.js";
import type { Signal } from "../base/cancellation.js";
import type { AllowList } from "../catalog/allow-list.js";
import type { Catalog } from "../catalog/catalog.js";
import { DIRECTORIES } from "../catalog/directories.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { STORES } from "../catalog/stores.js";
import type { Wallet } from "../catalog/wallet.js";
import { ExtgateError } from "../errors/index.js";
import type { Routine } from "../routines/language.js";
import { compilePlan } from "../routines/planning/plan.js";
import type { Planner } from "../routines/planning/planner.js";
import { formatName } from "../values/identifier.js";
import type { Finding } from "../values/reports/dictionary.js";
import { directoryProblem } from "./catalog-views.js";
import { failure } from "./findings.js";
import { publishedIn, validityOf } from "./published.js";

export interface DoctorHost {
  readonly catalog: Catalog;
  readonly allowedDirectories: AllowList;
  readonly planner: Planner;
  readonly supervisor: Supervisor;
  readonly wallet: Wallet;
  /** The findings about the daemon's own machine and settings. */
  checkMachine(): AsyncIterable<Finding>;
}

/** Loads programs. An agent holds one schema's code, and at most one agent of each runtime is alive. */
class Loader {
  private readonly agents = new Map<Runtime, { readonly agent: Agent; readonly schema: string }>();
  /** By library file, so that one that hangs or crashes does so once, not once for each routine. */
  private readonly fatal = new Map<string, ExtgateError>();

  constructor(
    private readonly supervisor: Supervisor,
    private readonly signal: Signal,
  ) {}

  /** A run of no rows finds the code, and calls nothing. */
  async load(schema: string, program: Program): Promise<void> {
    const known = program.code && this.fatal.get(program.code.file);
    if (known !== undefined) throw known;
    const agent = await this.agentFor(schema, program);
    const timeoutMs = this.supervisor.settings.startSeconds * 1000;
    const run = { program, rows: Buffer.alloc(0), rowCount: 0, stopOnError: true, timeoutMs, take: () => 0 };
    const result = await agent.during(this.signal, () => agent.run(run));
    if (result.is === "done") return;
    if (result.is === "refused") throw result.error;
    if (result.is === "unstarted") return this.load(schema, program);
    const file = program.code?.file;
    const error = result.error.amend({
      reason: `loading ${file ?? "its class"} ended the agent (${result.error.reason})`,
      remedy: "Mend the code that runs when it is loaded: a library's constructors, or a class's static initializers.",
    });
    if (file !== undefined) this.fatal.set(file, error);
    throw error;
  }

  async close(): Promise<void> {
    await Promise.all([...this.agents.values()].map(({ agent }) => agent.stop()));
  }

  private async agentFor(schema: string, program: Program): Promise<Agent> {
    this.signal.throwIfAborted();
    const held = this.agents.get(program.runtime);
    if (held?.schema === schema && held.agent.alive && !held.agent.isStaleFor(program)) return held.agent;
    await held?.agent.stop();
    const agent = await this.supervisor.take(program.runtime);
    this.agents.set(program.runtime, { agent, schema });
    return agent;
  }
}

/** Undefined for a routine that has no call specification. */
async function checkRoutine(
  { catalog, planner }: DoctorHost,
  loader: Loader,
  object: SchemaObject,
  routine: Routine,
  subject: string,
): Promise<Finding | undefined> {
  const { status, problem } = await validityOf(catalog, object, routine);
  if (status === "UNCALLABLE") return undefined;
  if (problem !== null) {
    return { verdict: "failed", subject, message: problem, remedy: "Create that again, or drop the routine." };
  }
  if (routine.spec.body.language === "USING") return { verdict: "ok", subject, message: "its type exists" };
  try {
    await loader.load(routine.schema, (await compilePlan(routine, [], planner.languageOf(routine), catalog)).program);
    return { verdict: "ok", subject, message: "its code resolves" };
  } catch (caught) {
    if (!(caught instanceof ExtgateError)) throw caught;
    return failure(subject, caught);
  }
}

async function* checkPlaces({ catalog, allowedDirectories, wallet }: DoctorHost): AsyncIterable<Finding> {
  for await (const { name, path } of catalog.list(DIRECTORIES)) {
    const subject = `directory ${formatName(name)}`;
    const message = await directoryProblem(allowedDirectories, path);
    const remedy = "Make the folder and allow it with --allow-directory, or drop the directory.";
    yield message === undefined
      ? { verdict: "ok", subject, message: path }
      : { verdict: "warning", subject, message, remedy };
  }
  for await (const { name, keyId } of catalog.list(STORES)) {
    try {
      if (keyId !== undefined) wallet.checkOpen();
    } catch (caught) {
      yield { ...failure(`store ${name}`, caught), verdict: "warning" };
    }
  }
}

export async function* diagnose(host: DoctorHost, signal: Signal): AsyncIterable<Finding> {
  yield* host.checkMachine();
  yield* checkPlaces(host);
  const loader = new Loader(host.supervisor, signal);
  try {
    for await (const object of host.catalog.list(SCHEMA_OBJECTS)) {
      for await (const { routine, overload } of publishedIn(host.catalog, object)) {
        const subject = `routine ${routine.name}${overload > 1 ? ` (overload ${overload})` : ""}`;
        const finding = await checkRoutine(host, loader, object, routine, subject);
        signal.throwIfAborted();
        if (finding !== undefined) yield finding;
      }
    }
  } finally {
    await loader.close();
  }
}
