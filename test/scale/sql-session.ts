// A session's SQL work as the daemon drives it, without the daemon, for tests that run thousands of statements.
import { onTestFinished } from "vitest";
import { SqlCallbacks } from "../../src/database/callbacks.js";
import { openCallbackDatabase } from "../../src/database/open.js";
import { SqlTransaction } from "../../src/database/transaction.js";
import { CallWork } from "../../src/database/work.js";

export async function sessionOn(url: string, settings = {}) {
  const sizes = { callbacks: { connections: 2, waitSeconds: 60, ...settings }, limits: { reservePercent: 0 } };
  const pool = await openCallbackDatabase({ callbackDatabase: url, ...sizes }, { warn() {} });
  const transaction = new SqlTransaction(pool, "ANN");
  onTestFinished(() => transaction.rollback().then(() => pool.close()));
  const { signal } = new AbortController();

  /** One call. `routine` gets a function that runs a statement, and gives its first value or its count. */
  async function inCall(routine) {
    const callbacks = new SqlCallbacks(new CallWork(transaction, "stay in session", signal));
    const run = async (text, values = []) => {
      const binds = values.map((value, at) => ({
        position: at + 1,
        type: typeof value === "string" ? "VARCHAR2" : "NUMBER",
        value,
      }));
      const { counts, cursor } = await callbacks.run({ text, binds: [binds] });
      return cursor === undefined ? counts[0] : (await callbacks.fetch(cursor))[0]?.[0];
    };
    try {
      const result = await routine(run);
      await callbacks.keep();
      return result;
    } finally {
      await callbacks.undo();
    }
  }

  return {
    inCall,
    call: (...texts) =>
      inCall(async (run) => {
        for (const text of texts) await run(text);
      }),
    value: (text, values?) => inCall((run) => run(text, values)),
    savepoint: (name) => transaction.savepoint(name),
    rollback: (name?) => transaction.rollback(name),
    commit: () => transaction.commit((decide) => decide(), signal),
  };
}
