/**
 * Requests to a worker thread, as promises.
 * Invariant: every request settles. If the thread dies, those in flight fail and the next one starts a new thread.
 */
import { type MessagePort, parentPort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { requireInstalled } from "../base/installed.js";
import { type ErrorKind, ExtgateError, toExtgateError } from "../errors/index.js";
import { closed, storageFailed } from "./faults.js";

interface Fault extends Pick<ErrorKind, "code" | "status"> {
  readonly reason: string;
  readonly remedy: string;
  readonly cause: unknown;
}

type Outcome<Reply> = { readonly reply: Reply } | { readonly fault: Fault };

interface Waiter<Reply> {
  resolve(reply: Reply): void;
  reject(error: ExtgateError): void;
}

export class Thread<Request, Reply> {
  private readonly script: string;
  private readonly workerData: unknown;
  /** Oldest first: the thread answers in order. */
  private readonly waiters: Waiter<Reply>[] = [];
  private worker: Worker | undefined;
  private isClosed = false;

  /** `script` is relative to `dist/` and calls `serveRequests`. It is started by the first request. */
  constructor(script: string, workerData?: unknown) {
    this.script = script;
    this.workerData = workerData;
  }

  /** How many requests are unanswered. */
  get load(): number {
    return this.waiters.length;
  }

  /** The buffers in `transfer` move to the thread without a copy, and are empty here afterwards. */
  request(request: Request, transfer: readonly ArrayBuffer[] = []): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.isClosed) throw closed();
      this.worker ??= this.start();
      this.worker.postMessage(request, transfer);
      this.worker.ref();
      this.waiters.push({ resolve, reject });
    });
  }

  /** Lets the thread answer what it has been sent, then ends it. Terminating it inside a native call is unsafe. */
  async close(): Promise<void> {
    this.isClosed = true;
    const { worker } = this;
    if (worker === undefined) return;
    worker.ref();
    worker.postMessage(null);
    await new Promise((resolve) => worker.once("exit", resolve));
  }

  private start(): Worker {
    const worker = new Worker(requireInstalled(this.script), {
      workerData: this.workerData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    let failure: unknown = new Error("the thread ended");
    worker.on("message", (outcome: Outcome<Reply>) => {
      const waiter = this.waiters.shift();
      if (this.waiters.length === 0 && !this.isClosed) worker.unref();
      if ("reply" in outcome) waiter?.resolve(outcome.reply);
      else waiter?.reject(new ExtgateError(outcome.fault, outcome.fault.reason, outcome.fault));
    });
    worker.on("error", (error) => {
      failure = error;
    });
    worker.on("exit", () => {
      this.worker = undefined;
      for (const waiter of this.waiters.splice(0)) waiter.reject(storageFailed(`run ${this.script}`, failure));
    });
    return worker;
  }
}

function ownPort(): MessagePort {
  if (parentPort === null) throw new Error("this script runs only as a worker thread");
  return parentPort;
}

function failureOf(caught: unknown): Outcome<never> {
  const { code, status, reason, remedy, cause } = toExtgateError(caught);
  return { fault: { code, status, reason, remedy, cause } };
}

/** The worker's side: answers each request with what `handle` returns or throws. */
export function serveRequests<Request, Reply>(
  handle: (request: Request) => Reply,
  { transferOf, onClose }: { transferOf?: (reply: Reply) => ArrayBuffer[]; onClose?: () => void },
): void {
  const port = ownPort();
  port.on("message", (request: Request | null) => {
    if (request === null) {
      port.close();
      onClose?.();
      return;
    }
    try {
      const reply = handle(request);
      port.postMessage({ reply } satisfies Outcome<Reply>, transferOf?.(reply));
    } catch (caught) {
      port.postMessage(failureOf(caught));
    }
  });
}

/** As `serveRequests`, but neighbours that are waiting and `mayJoin` are handled together, and so fail together. */
export function serveInGroups<Request, Reply>(
  handle: (requests: Request[]) => Reply[],
  { mayJoin, onClose }: { mayJoin: (request: Request) => boolean; onClose: () => void },
): void {
  const port = ownPort();
  const waiting = (): Request | null | undefined => receiveMessageOnPort(port)?.message;
  const outcomesOf = (group: Request[]): Outcome<Reply>[] => {
    try {
      return handle(group).map((reply) => ({ reply }));
    } catch (caught) {
      return group.map(() => failureOf(caught));
    }
  };
  port.on("message", (first: Request | null) => {
    let next: Request | null | undefined = first;
    while (next !== undefined && next !== null) {
      const group: Request[] = [next];
      const isOpen = mayJoin(next);
      for (next = waiting(); isOpen && next && mayJoin(next); next = waiting()) group.push(next);
      for (const outcome of outcomesOf(group)) port.postMessage(outcome);
    }
    if (next === undefined) return;
    port.close();
    onClose();
  });
}
