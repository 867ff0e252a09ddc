/**
 * The daemon's end of one agent.
 * Invariant: every task gets exactly one result, and it says truthfully whether the task was started.
 * Only tasks that were not may be given to another agent.
 */

import type { Logger } from "pino";
import type { Signal } from "../base/cancellation.js";
import { Errors, ExtgateError, isError, messageOf, toAbortError, toExtgateError } from "../errors/index.js";
import { type Datum, type DatumMap, DatumReader } from "../values/datum.js";
import { describeEnding, explainEnding, interrupted, lostAgent, timedOut } from "./endings.js";
import { Inbox } from "./inbox.js";
import { JournalFile } from "./journal.js";
import { type Load, LoadedCode } from "./loaded-code.js";
import { Outbox } from "./outbox.js";
import { AgentOutput } from "./output.js";
import { type AgentProcess, type Ending, startProcess } from "./process.js";
import { type CallbackTable, callback, Member, route } from "./protocol/callbacks.js";
import { type AgentFrame, errorFromMap, errorToMap, FrameType, PROTOCOL_VERSION } from "./protocol/frames.js";
import type { AgentSettings, Answerer, Origin, Program, Runtime } from "./runtime.js";
import { type Run, type Task, type TaskResult, UNSTARTED } from "./task.js";
import { Watchdog } from "./watchdog.js";

const MOST_PLANS = 16_384;
/** Until then, an agent that has not begun its run is taken to be waiting for a processor, which more agents would not cure. */
const LONGEST_WAKE_MS = 500;

export interface AgentStatus {
  /** Of its reaper, as in the log. */
  readonly pid: number;
  readonly state: "SPARE" | "IDLE" | "BUSY" | "STOPPING";
  readonly started: Date;
  /** Those of its latest run. */
  readonly routine?: string;
  readonly origin?: Origin;
}

/** What an agent reports of itself, whatever it is running. */
const OWN_CALLBACKS: CallbackTable<(load: Load) => Promise<null>> = {
  "library.loaded": callback({ file: Member.text, stamps: Member.textMap }, (accept, load) => accept(load)),
};

export class Agent {
  /** Set if it ended without being asked to. */
  wasLost = false;
  /** Set while it waits to be taken. */
  isSpare = false;
  /** Whether the row that is running is not one of the quick. */
  isStalled = false;
  /** Set if it passed its memory limit. */
  ranOutOfMemory = false;
  readonly code = new LoadedCode();
  readonly output: AgentOutput;
  /** Resolves once the process is gone and every task has its result. */
  readonly ended: Promise<void>;
  private readonly tasks: Task[] = [];
  private plans = new WeakMap<Program, number>();
  private planCount = 0;
  private readonly started = new Date();
  private readonly inbox: Inbox;
  private readonly outbox: Outbox;
  private readonly watchdog: Watchdog;
  private serial = 0;
  private isAlive = true;
  /** Why the daemon ended the agent, and the task that was to blame. */
  private killedFor: { readonly task: Task | undefined; readonly error: ExtgateError } | undefined;

  private constructor(
    readonly runtime: Runtime,
    private readonly process: AgentProcess,
    private readonly journal: JournalFile,
    private readonly settings: AgentSettings,
    private readonly log: Logger,
  ) {
    this.output = new AgentOutput(process.output, log);
    this.outbox = new Outbox(process.socket);
    this.watchdog = new Watchdog(journal, {
      still: (ms) => this.guarded(() => this.unblock(ms)),
      timedOut: (timeoutMs) => this.kill(timedOut(this.tasks[0]?.subject ?? "", timeoutMs)),
    });
    this.inbox = new Inbox(journal);
    process.socket.on("data", (bytes: Buffer) => {
      this.guarded(() => this.inbox.fromSocket(bytes).map((frame) => this.receive(frame)));
    });
    this.ended = process.ended.then((ending) => this.onEnded(ending));
  }

  /** Resolves once the agent has said hello. A failed start leaves no process. */
  static async start(runtime: Runtime, settings: AgentSettings, log: Logger, signal: Signal): Promise<Agent> {
    const command = await runtime.command();
    const notStarted = (why: string, details?: string): ExtgateError =>
      new ExtgateError(Errors.agentNotStarted, `cannot start a ${runtime.name} agent: ${why}`, {
        remedy: "Check the machine's free memory and process limits, and the settings under `agents`; then call again.",
        details,
      });
    let journal: JournalFile | undefined;
    let agent: Agent;
    try {
      journal = new JournalFile();
      const process = await startProcess(command, settings, journal.fd);
      agent = new Agent(runtime, process, journal, settings, log.child({ agent: process.pid, runtime: runtime.name }));
    } catch (caught) {
      journal?.close();
      throw caught instanceof ExtgateError ? caught : notStarted(messageOf(caught));
    }
    const handshake = new Promise<TaskResult>((settle) =>
      agent.enqueue({ subject: "start-up", answer: undefined, serial: 0, taken: 0, settle }),
    );
    const timer = setTimeout(
      () => agent.kill(notStarted(`it was not ready within ${settings.startSeconds} s`)),
      settings.startSeconds * 1000,
    );
    const hello = await agent.during(signal, () => handshake);
    clearTimeout(timer);
    if (hello.is === "done") return agent;
    await agent.stop();
    if (signal.aborted) throw toAbortError(signal.reason);
    const { error } = agent.killedFor ?? {};
    if (isError(error, Errors.agentNotStarted)) throw error;
    throw notStarted(
      agent.killedFor?.error.reason ?? `it ${describeEnding(await agent.process.ended)}`,
      agent.output.lastWords,
    );
  }

  /** False from the moment that the agent is known to be going. */
  get alive(): boolean {
    return this.isAlive;
  }

  get status(): AgentStatus {
    const { subject, origin } = this.output;
    const routine = this.serial === 0 || this.isSpare ? undefined : subject;
    const waiting = this.isSpare ? "SPARE" : "IDLE";
    const state = !this.isAlive ? "STOPPING" : this.tasks.length > 0 ? "BUSY" : waiting;
    return { pid: this.process.pid ?? 0, state, started: this.started, routine, origin };
  }

  /** Whether the agent has loaded a different version of the program's code, and so cannot run it. */
  isStaleFor({ code }: Program): boolean {
    return code !== undefined && this.code.isStaleFor(code);
  }

  /** Runs `work`, ending the agent if `signal` aborts while it has a task. */
  async during<T>(signal: Signal, work: () => Promise<T>): Promise<T> {
    const interrupt = (): void => {
      const [task] = this.tasks;
      if (task !== undefined) this.kill(interrupted(task.subject, signal.reason));
    };
    signal.addEventListener("abort", interrupt);
    try {
      const result = work();
      if (signal.aborted) interrupt();
      return await result;
    } finally {
      signal.removeEventListener("abort", interrupt);
    }
  }

  /**
   * Queues a run behind any others. Never rejects. With `signal`, other callers may queue runs too: an abort then ends
   * this run alone, and one that is found waiting behind a slow run comes back unstarted.
   */
  run(run: Run, signal?: Signal): Promise<TaskResult> {
    if (!this.isAlive || signal?.aborted) return Promise.resolve(UNSTARTED);
    const { program, rows, rowCount } = run;
    const refusal = program.code && this.code.refusal(program.code, run.origin);
    if (refusal !== undefined) return Promise.resolve({ is: "refused", error: refusal });
    const plan = this.planId(program);
    const serial = ++this.serial >>> 0;
    const { outbox } = this;
    outbox.add(
      FrameType.run,
      (payload) => payload.u32(serial).u32(plan).u32(rowCount).u8(Number(run.stopOnError)),
      rows,
    );
    if (this.tasks.length === 0 && signal === undefined) outbox.send();
    else outbox.sendSoon();
    return new Promise((resolve) => {
      const interrupt = (): void => this.interrupt(task, signal?.reason);
      const settle = (result: TaskResult): void => {
        signal?.removeEventListener("abort", interrupt);
        resolve(result);
      };
      const task: Task = {
        subject: program.name,
        answer: run.answer ?? program.answer,
        run,
        serial,
        isShared: signal !== undefined,
        taken: 0,
        settle,
      };
      signal?.addEventListener("abort", interrupt);
      this.enqueue(task);
    });
  }

  /** Sends a REQUEST frame and resolves with the reply. `subject` names the work in errors. */
  async request(subject: string, request: DatumMap, signal: Signal, answer?: Answerer): Promise<Datum> {
    if (!this.isAlive) throw lostAgent(subject, "had already ended");
    this.outbox.add(FrameType.request, (payload) => payload.datum(request)).send();
    const result = await this.during(
      signal,
      () => new Promise<TaskResult>((settle) => this.enqueue({ subject, answer, serial: 0, taken: 0, settle })),
    );
    if (result.is === "done") return result.reply ?? null;
    throw result.is === "unstarted" ? lostAgent(subject, "had already ended") : result.error;
  }

  /** Asks the agent to exit, so that its libraries can flush their files, and kills it if it does not. Safe to repeat. */
  async stop(graceMs = 1000): Promise<void> {
    this.isAlive = false;
    this.outbox.send();
    this.process.socket.end();
    const timer = setTimeout(() => this.process.kill(), graceMs);
    await this.ended;
    clearTimeout(timer);
  }

  private planId(program: Program): number {
    const known = this.plans.get(program);
    if (known !== undefined) return known;
    if (this.planCount === MOST_PLANS) [this.plans, this.planCount] = [new WeakMap(), 0];
    const id = this.planCount++;
    this.plans.set(program, id);
    const plan = program.code === undefined ? program.plan : { ...program.plan, file: this.code.choose(program.code) };
    this.outbox.add(FrameType.prepare, (payload) => payload.u32(id).datum(plan));
    return id;
  }

  private enqueue(task: Task): void {
    if (this.tasks.push(task) > 1) return;
    // Not between queued tasks: by the time one's end is known, the next may have printed its last words.
    this.output.forget();
    this.watch(performance.now());
  }

  /** Starts the clock on the task that has come to the front. */
  private watch(now: number): void {
    this.watchdog.end();
    this.isStalled = false;
    const [task] = this.tasks;
    if (task === undefined) return;
    // The requests of a scan belong to the run that began it.
    this.output.begin(task.subject, task.run?.origin ?? this.output.origin);
    this.watchdog.begin(task.run?.timeoutMs ?? 0, now);
  }

  private finish(result: TaskResult): void {
    const now = performance.now();
    const task = this.tasks.shift();
    task?.run?.spent?.(now - this.watchdog.since, task.taken || 1);
    task?.settle(result);
    this.watch(now);
  }

  /** Takes back the runs that the agent has not started, apart from `blamed`, which is left to fail. */
  private recall(blamed?: Task): void {
    const turn = this.journal.skipTo((this.serial + 1) >>> 0);
    // A journal that names no run of ours may have been scribbled on, and then any of them may have started.
    const first = this.tasks.findIndex(({ run, serial }) => run !== undefined && serial === turn);
    if (first < 0) return;
    for (const task of this.tasks.splice(first)) {
      if (task.run === undefined || task === blamed) this.tasks.push(task);
      else task.settle(UNSTARTED);
    }
    if (first === 0) this.watch(performance.now());
  }

  /** Only the latest run to have started can still be running. An earlier one's outcome is on its way. */
  private interrupt(task: Task, reason: unknown): void {
    this.recall();
    if (this.tasks.at(-1) === task) this.kill(interrupted(task.subject, reason), task);
  }

  /** A slow row must hold back neither the outcomes before it nor other callers' runs behind it. */
  private unblock(stillMs: number): void {
    if (stillMs > 0 && this.takeHeldFrames()) return;
    const [task] = this.tasks;
    this.isStalled = false;
    if (stillMs === 0 || task?.run === undefined || !this.isAlive) return;
    const started = (this.journal.turn - task.serial) >>> 0;
    if (started > (this.serial + 1 - task.serial) >>> 0) throw new RangeError("its journal was overwritten");
    if (task.run.rowCount > 1) this.catchUp(task);
    this.isStalled = started > 0 || stillMs > LONGEST_WAKE_MS;
    if (task.isShared && this.isStalled) this.recall();
  }

  /** Says whether the agent held any. */
  private takeHeldFrames(): boolean {
    const frames = this.inbox.fromJournal();
    for (const frame of frames) this.receive(frame);
    return frames.length > 0;
  }

  private receive({ type, payload }: AgentFrame): void {
    const [task] = this.tasks;
    if (task === undefined) throw new RangeError("a frame came with no task under way");
    const reader = new DatumReader(payload);
    if (type === FrameType.rows && task.run !== undefined) {
      const isLast = reader.u8() === 1;
      const { early } = task;
      task.early = undefined;
      task.taken = task.run.take(early === undefined ? reader : new DatumReader(payload.subarray(1 + early.bytes)));
      if (isLast) this.finish({ is: "done" });
    } else if (type === FrameType.hello && this.serial === 0) {
      if (reader.map().protocol !== PROTOCOL_VERSION)
        throw new RangeError("it speaks another version: run `make build`");
      this.finish({ is: "done" });
    } else if (type === FrameType.reply && task.run === undefined) this.finish({ is: "done", reply: reader.datum() });
    else if (type === FrameType.failed) this.finish({ is: "refused", error: errorFromMap(reader.map(), task.subject) });
    else if (type === FrameType.fatal) this.kill(errorFromMap(reader.map(), task.subject));
    else if (type === FrameType.ask) void this.answer(task, reader.map());
    else throw new RangeError(`frame type ${type} was not expected`);
  }

  /** Takes the outcomes that are finished but have not been sent. */
  private catchUp(task: Task): void {
    const progress = this.journal.progress();
    const { run, early: { rows, bytes } = { rows: 0, bytes: 0 } } = task;
    if (run === undefined || progress.serial !== task.serial || progress.sent !== task.taken - rows) return;
    const outcomes = this.journal.outcomes(progress, bytes);
    if (outcomes === undefined) return;
    task.taken = run.take(new DatumReader(outcomes));
    task.early = { rows: task.taken - progress.sent, bytes: Math.max(progress.size, bytes) };
  }

  private async answer(task: Task, ask: DatumMap): Promise<void> {
    const catchUp = (): void => {
      if ((task.run?.rowCount ?? 0) > 1) this.guarded(() => this.catchUp(task));
    };
    const passOn = (): Promise<Datum> =>
      task.answer?.(ask, catchUp) ?? Promise.reject(new Error(`${task.subject} has no callbacks`));
    let answer: DatumMap;
    try {
      answer = { value: await route(OWN_CALLBACKS, (load) => this.acceptLoad(task, load), ask, passOn) };
    } catch (caught) {
      const error = toExtgateError(caught);
      if (error.code === Errors.internal.code) this.log.error({ err: caught }, "a callback failed");
      answer = { error: errorToMap(error) };
    }
    if (this.isAlive) this.outbox.add(FrameType.answer, (payload) => payload.datum(answer)).send();
  }

  private async acceptLoad({ run }: Task, load: Load): Promise<null> {
    const code = run?.program.code;
    if (code === undefined) return null;
    await this.code.add(code, load);
    const refusal = this.code.refusal(code, run?.origin);
    if (refusal !== undefined) throw refusal;
    return null;
  }

  /** Users' code shares the agent's memory and can spoil anything that it sends. */
  private guarded(read: () => unknown): void {
    try {
      read();
    } catch (caught) {
      this.kill(lostAgent(this.tasks[0]?.subject ?? "no call", `broke the protocol (${messageOf(caught)})`));
      this.process.socket.destroy();
    }
  }

  private kill(error: ExtgateError, task = this.tasks[0]): void {
    this.isAlive = false;
    this.killedFor ??= { task, error };
    this.recall(this.killedFor.task);
    this.process.kill();
  }

  private onEnded(ending: Ending): void {
    this.guarded(() => this.takeHeldFrames());
    const wasExpected = !this.isAlive && this.tasks.length === 0;
    this.isAlive = false;
    if (!wasExpected)
      this.log.warn(
        { ...this.output.origin, routine: this.tasks[0]?.subject, cause: this.killedFor?.error.reason },
        `the agent ${describeEnding(ending)}`,
      );
    this.wasLost = !wasExpected;
    this.ranOutOfMemory = ending.how === "memory";
    this.recall(this.killedFor?.task);
    this.watchdog.close();
    for (const [place, task] of this.tasks.splice(0).entries())
      task.settle(task.run === undefined && place > 0 ? UNSTARTED : this.lastResult(task, ending));
    this.journal.close();
  }

  private lastResult(task: Task, ending: Ending): TaskResult {
    const reason = this.killedFor?.task === task ? this.killedFor.error : undefined;
    this.guarded(() => this.catchUp(task));
    task.run?.spent?.(performance.now() - this.watchdog.since, task.taken + 1);
    const error = reason ?? explainEnding(ending, task.subject, this.runtime, this.settings);
    return { is: "lost", error: error.amend({ details: error.details ?? this.output.lastWords }) };
  }
}
