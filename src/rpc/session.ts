import { sessionEnded } from "../session/session.js";
import type { Sessions } from "../session/sessions.js";
import { sessionMethods } from "../wire/session.js";
import { implement, type Service } from "./handlers.js";

/** Resolves with the first of `signals` to abort, and leaves no listener on the others. */
function firstAborted(signals: readonly AbortSignal[]): Promise<AbortSignal> {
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

export function sessionService(sessions: Sessions): Service {
  return implement(sessionMethods, {
    async open({ idleSeconds }, { user }) {
      const session = sessions.open(user, sessions.idleLimit(idleSeconds));
      return { sessionId: session.id, idleSeconds: session.idleSeconds };
    },

    async *hold({ sessionId }, { user, signal, draining }) {
      const session = sessions.require(user, sessionId);
      try {
        yield {};
        throw (await firstAborted([session.ended, signal, draining])).reason;
      } finally {
        // During a drain, the session's running requests may still finish.
        if (!draining.aborted) await session.close(sessionEnded("the session's client went away"));
      }
    },

    async close({ sessionId }, { user }) {
      await sessions.find(user, sessionId)?.close();
      return {};
    },
  });
}
