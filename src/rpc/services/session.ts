import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { needsSession } from "../../lob/workspace/write-faults.js";
import { sessionEnded } from "../../session/session.js";
import type { Sessions } from "../../session/sessions.js";
import type { Transaction } from "../../session/transaction/transaction.js";
import { parseName } from "../../values/identifier.js";
import { sessionMethods } from "../../wire/session.js";
import { implement, type RequestContext, type Service } from "../handlers.js";

/** 128 characters and their quotes. */
const MAX_NAME_LENGTH = 130;

/** Resolves with the first of `signals` to abort, and leaves no listener on the others. */
function firstAborted(signals: readonly Signal[]): Promise<Signal> {
  return new Promise((resolve) => {
    const check = (): void => {
      const aborted = signals.find((signal) => signal.aborted);
      if (aborted === undefined) return;
      for (const signal of signals) signal.removeEventListener("abort", check);
      resolve(aborted);
    };
    for (const signal of signals) signal.addEventListener("abort", check);
    check();
  });
}

function savepointName(text: string): string {
  const [name, ...more] = text.length <= MAX_NAME_LENGTH ? parseName(text) : [];
  if (name !== undefined && more.length === 0) return name;
  throw new ExtgateError(Errors.badName, "a savepoint's name is too long, or has a dot", {
    remedy: "Give one SQL name, such as before_load.",
  });
}

/** For a request that makes no sense outside a session. `what` names it in the error. */
export function transactionOf({ session }: RequestContext, what: string): Transaction {
  if (session === undefined) throw needsSession(what);
  return session.transaction;
}

export function sessionService(sessions: Sessions): Service {
  return implement(sessionMethods, {
    async open({ idleSeconds }, { user }) {
      const session = sessions.open(user, sessions.idleLimit(idleSeconds));
      return { sessionId: session.id, idleSeconds: session.idleSeconds };
    },

    async *hold({ sessionId }, { user, signal, draining }) {
      const session = sessions.find(user, sessionId) ?? (await sessions.refuse(user, sessionId));
      try {
        yield {};
        throw (await firstAborted([session.ended, signal, draining])).reason;
      } finally {
        // During a drain, the session's running requests may still finish.
        if (!draining.aborted) await session.close(sessionEnded("the session's client went away"));
      }
    },

    async close({ sessionId }, { user }) {
      await sessions.refuseIfElsewhere(sessionId);
      await sessions.find(user, sessionId)?.close();
      return {};
    },

    ping: async () => ({}),

    async commit(_, context) {
      await transactionOf(context, "a commit").commit(context.signal);
      return {};
    },

    async rollback({ savepoint }, context) {
      await transactionOf(context, "a rollback").rollback(
        context.signal,
        typeof savepoint === "string" ? savepointName(savepoint) : undefined,
      );
      return {};
    },

    async savepoint({ name }, context) {
      await transactionOf(context, "a savepoint").savepoint(context.signal, savepointName(name));
      return {};
    },
  });
}
