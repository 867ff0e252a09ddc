/** Runs the statements that change the catalog. Each is committed with its entry in the audit log, and then reported. */

import { auditChange } from "../../catalog/audit.js";
import type { Apply, ApplyContext } from "../../statements/context.js";
import type { AccessOutcome } from "../../statements/grants.js";
import { skipped } from "../../wire/sql.js";
import { noticesOf, type RunStatement, type StatementContext } from "./context.js";
import { awaitRewrites } from "./rewrites.js";

function change<Result>(
  context: StatementContext,
  apply: (context: ApplyContext) => Promise<Result>,
  describe: (result: Result) => string,
): Promise<Result> {
  const { host, calls, wallet, missedCopy, source, span } = context;
  const { user } = context.requester;
  const { schema } = calls;
  return context.target.change(async (draft) => {
    draft.pause = context.pause;
    const result = await apply({
      draft,
      schema,
      wallet,
      missedCopy,
      source,
      text: source.text.slice(span.at, span.end),
      rights: await user.rights(),
      allowedDirectories: host.allowedDirectories,
      hasLocks: (store) => host.sessions.transactions.workspaces.hasLocks(store),
      commitCalls: () => calls.commitCalls(context),
    });
    await draft.pause();
    auditChange(draft, { user: user.name, action: span.action, detail: describe(result) });
    return result;
  });
}

/** For a statement about users, roles or grants. */
export function administer<Statement>(apply: Apply<Statement, AccessOutcome>): RunStatement<Statement> {
  return async (context, statement) => {
    const { message, isSkipped, remarks } = await change(
      context,
      (inner) => apply(inner, statement),
      (outcome) => outcome.message,
    );
    if (isSkipped) return { skippedBecause: message };
    return {
      message: `${message}${context.dryRun ? ", had this not been a dry run" : ""}.`,
      notices: noticesOf(context, remarks),
    };
  };
}

/** For a statement about an object or a store. */
export function define<Statement>(apply: Apply<Statement>): RunStatement<Statement> {
  return async (context, statement) => {
    const { host, requester, dryRun, source, span } = context;
    const applied = await change(
      context,
      (inner) => apply(inner, statement),
      ({ name, effect, detail = "" }) => `${name} ${effect}${detail}`,
    );
    // A rewrite that is under way knows its store by name.
    if (applied.effect === "renamed" && !dryRun) await host.rewrites.review({ retry: false });
    const notices = noticesOf(context, applied.remarks);
    if (applied.alteredStores !== undefined && !dryRun) {
      const position = source.position(span.at);
      notices.push(...(await awaitRewrites(host.rewrites, applied.alteredStores, position, requester.signal)));
    }
    const { type, name, effect, detail = "", skippedBecause } = applied;
    const subject = `${type.replace(/^(LOB|.)(.*)/, (_, head, rest) => head + rest.toLowerCase())} ${name}`;
    if (skippedBecause !== undefined) {
      const skip = skipped(subject, skippedBecause, source.position(span.at));
      return { ...skip, object: name, notices: [...skip.notices, ...notices] };
    }
    if (effect === "already exists" || effect === "does not exist") {
      return { outcome: "skipped", object: name, message: `${subject} ${effect}; nothing to do.`, notices };
    }
    return { object: name, message: `${subject} ${dryRun ? "would be " : ""}${effect}${detail}.`, notices };
  };
}
