import { Errors, ExtgateError } from "../errors/index.js";
import { type ScriptHost, type ScriptPart, ScriptRun } from "../session/script-run.js";
import type { pb } from "../wire/pb.js";
import { decodePosition, encodeResult, sqlMethods } from "../wire/sql.js";
import { implement, type Service } from "./handlers.js";

/** Bounds the size of the one response of RunScript. */
const MAX_UNARY_STATEMENTS = 10_000;

function decodePart({ text, origin, continueOnError }: pb.RunScriptRequest | pb.StreamScriptRequest): ScriptPart {
  return { text, origin: decodePosition(origin), continueOnError };
}

export function sqlService(host: ScriptHost): Service {
  return implement(sqlMethods, {
    async runScript(request, { user, signal }) {
      const results: pb.StatementResult.$Properties[] = [];
      const part = { ...decodePart(request), maxStatements: MAX_UNARY_STATEMENTS };
      for await (const result of new ScriptRun(host, user, request.dryRun).run(part, signal)) {
        if (result.error !== undefined && !request.continueOnError) throw result.error;
        results.push(encodeResult(result));
      }
      return { results };
    },

    async *streamScript(requests, { user, signal }) {
      let script: ScriptRun | undefined;
      for await (const request of requests) {
        script ??= new ScriptRun(host, user, request.dryRun);
        if (request.dryRun !== script.dryRun) {
          throw new ExtgateError(Errors.badRequest, "dry_run differs from that of the stream's first request", {
            remedy: "Send the same dry_run with every part, or open another stream.",
          });
        }
        for await (const result of script.run(decodePart(request), signal)) yield { result: encodeResult(result) };
        yield { partEnd: {} };
      }
    },
  });
}
