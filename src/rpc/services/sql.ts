import { runWithPauses } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { ScriptHost } from "../../session/script/context.js";
import { type ScriptPart, ScriptRun } from "../../session/script/run.js";
import type { TypedValue } from "../../values/value.js";
import type { pb } from "../../wire/pb.js";
import { encodeResponse } from "../../wire/script-results.js";
import { MAX_MESSAGE_BYTES } from "../../wire/service.js";
import { decodePosition, sqlMethods } from "../../wire/sql.js";
import { decodeValue } from "../../wire/value.js";
import { implement, type Service } from "../handlers.js";
import { untilDraining } from "./many-calls.js";

/** Bounds the size of the one response of RunScript. */
const MAX_UNARY_STATEMENTS = 10_000;

function* decodeBinds(binds: Readonly<Record<string, pb.Value.$Properties>>): Generator<[string, TypedValue]> {
  for (const name in binds) yield [name, decodeValue(binds[name] as pb.Value.$Properties)];
}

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
    binds: decodeBinds(inputs?.binds ?? {}),
    defines: inputs?.defines ?? {},
    marker: inputs?.substitutionMarker ?? undefined,
    serverOutput: inputs?.serverOutput ?? undefined,
  };
}

export function sqlService(host: ScriptHost): Service {
  return implement(sqlMethods, {
    async runScript(request, context) {
      const results: Buffer[] = [];
      let bytes = 0;
      const part = { ...decodePart(request), maxStatements: MAX_UNARY_STATEMENTS, commit: true };
      const script = new ScriptRun(host, context, request.dryRun);
      try {
        for await (const result of script.run(part)) {
          if (result.error !== undefined && !request.continueOnError) throw result.error;
          const encoded = await runWithPauses(encodeResponse(result), script.pacer.pause);
          results.push(encoded);
          bytes += encoded.length;
          if (bytes <= MAX_MESSAGE_BYTES) continue;
          const reason = `the results have more than ${MAX_MESSAGE_BYTES} bytes, so the script stopped after this statement`;
          throw new ExtgateError(Errors.limitExceeded, reason, {
            remedy: "Use StreamScript.",
            position: result.position,
          });
        }
        return Buffer.concat(results);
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
            yield await runWithPauses(encodeResponse(result), script.pacer.pause);
          yield { partEnd: {} };
        }
      } finally {
        await script?.close();
      }
    },
  });
}
