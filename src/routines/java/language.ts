import type { Runtime } from "../../agents/runtime.js";
import type { Catalog } from "../../catalog/catalog.js";
import { javaRevision } from "../../catalog/java-objects.js";
import type { JavaBody } from "../../ddl/routine-spec.js";
import { ExtgateError } from "../../errors/index.js";
import type { Compiled, Language, Routine } from "../language.js";
import { serveClasses } from "./class-server.js";
import { planOf } from "./plan.js";
import { parseSignature } from "./signature.js";

/** Runs `work` on the routine's NAME string, and names the routine in its errors. */
function withSignature<T>({ name, spec }: Routine, work: (signature: string) => T): T {
  try {
    return work((spec.body as JavaBody).signature);
  } catch (caught) {
    throw caught instanceof ExtgateError ? caught.amend({ reason: `${name}: ${caught.reason}` }) : caught;
  }
}

export class JavaLanguage implements Language {
  constructor(
    private readonly catalog: Catalog,
    private readonly runtime: Runtime,
  ) {}

  /** The revision in the plan is how a running JVM learns that classes were loaded. */
  async compile(routine: Routine): Promise<Compiled> {
    const { schema, name, spec } = routine;
    const call = withSignature(routine, (signature) => planOf(spec, signature));
    const plan = { ...call, schema, revision: await javaRevision(this.catalog, schema) };
    return { program: { runtime: this.runtime, name, plan, answer: serveClasses(this.catalog, schema) } };
  }

  async describe(routine: Routine): Promise<{ readonly prototype: string; readonly location: string }> {
    const { className, methodName, parameterTypes, returnType } = withSignature(routine, parseSignature);
    return {
      prototype: `public static ${returnType ?? "void"} ${methodName}(${parameterTypes.join(", ")})`,
      location: `class ${className}`,
    };
  }
}
