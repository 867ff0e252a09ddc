/** Routines that the catalog knows by their headings alone. */
import { whyNotCallable } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Routine } from "../language.js";

/** Whether it is the constructor that comes with a type, which runs with no agent. */
export function isConstructor({ spec: { body } }: Routine): boolean {
  return body.language === "NONE" && body.constructs === true;
}

/** Throws unless `routine` is a call specification. */
export function checkCallable({ name, spec, invalid }: Routine): void {
  if (invalid !== undefined) throw invalid;
  const why = whyNotCallable(spec);
  if (why === undefined) return;
  const { body } = spec;
  const reason = `${name} cannot run, because ${why}`;
  if (body.language === "PL/SQL") {
    const remedy =
      body.wraps.length > 0
        ? `Call ${body.wraps.join(" or ")} instead, and do the rest in the client.`
        : "Do its work in the client, or publish C or Java code with a call specification.";
    throw new ExtgateError(Errors.plsqlRoutine, reason, { remedy });
  }
  if (body.language === "NONE" && body.unsupported !== undefined) {
    throw new ExtgateError(Errors.unsupported, reason, { remedy: "Publish a plain routine with built-in types." });
  }
  if (spec.method?.abstract) {
    throw new ExtgateError(Errors.notInstantiable, reason, { remedy: 'Pass a value of a subtype, named in "$type".' });
  }
  throw new ExtgateError(Errors.noPackageBody, reason, {
    remedy: `Run CREATE ${spec.method ? "TYPE" : "PACKAGE"} BODY, with a routine of the same name and parameters.`,
  });
}

/** For an aggregate or a pipelined function. */
export function notCallable({ name, spec }: Routine): ExtgateError {
  const [kind, command] = spec.aggregate ? ["an aggregate", "aggregate"] : ["a pipelined function", "table"];
  return new ExtgateError(Errors.pipelinedInCall, `${name} is ${kind}, and cannot be called for one value`, {
    remedy: `Use \`extgate ${command}\`, or TableService.`,
  });
}
