import { Errors, ExtgateError } from "../errors/index.js";
import { type ScriptHost, type ScriptPart, ScriptRun } from "../session/script/run.js";
import type { pb } from "../wire/pb.js";
import { decodePosition, encodeResult, mapValues, sqlMethods } from "../wire/sql.js";
import { decodeValue } from "../wire/value.js";
import { implement, type Service } from "./handlers.js";
import { untilDraining } from "./many-calls.js";

/** Bounds the size of the one response of RunScript. */
const MAX_UNARY_STATEMENTS = 10_000;

function decodePart({
  text,
  origin,
  continueOnError,
  inputs,
}: pb.RunScriptRequest | pb.StreamScriptRequest): ScriptPart {
  return {
    text,
    origin: decodePosition(origin),
    continueOnError,
    binds: mapValues(inputs?.binds ?? {}, decodeValue),
    defines: inputs?.defines ?? {},
    marker: inputs?.substitutionMarker ?? undefined,
    serverOutput: inputs?.serverOutput ?? undefined,
  };
}

export function sqlService(host: ScriptHost): Service {
  return implement(sqlMethods, {
    async runScript(request, context) {
      const results: pb.StatementResult.$Properties[] = [];
      const part = { ...decodePart(request), maxStatements: MAX_UNARY_STATEMENTS, commit: true };
      const script = new ScriptRun(host, context, request.dryRun);
      try {
        for await (const result of script.run(part)) {
          if (result.error !== undefined && !request.continueOnError) throw result.error;
          results.push(encodeResult(result));
        }
        return { results };
      } finally {
        await script.close();
      }
    },

    async *streamScript(requests, context) {
      let script: ScriptRun | undefined;
      try {
        for await (const request of untilDraining(requests, context.draining)) {
          script ??= new ScriptRun(host, context, request.dryRun);
          if (request.dryRun !== script.dryRun) {
            throw new ExtgateError(Errors.badRequest, "dry_run differs from that of the stream's first request", {
              remedy: "Send the same dry_run with every part, or open another stream.",
            });
          }
          for await (const result of script.run({ ...decodePart(request), commit: request.commit }))
            yield { result: encodeResult(result) };
          yield { partEnd: {} };
        }
      } finally {
        await script?.close();
      }
    },
  });
}
