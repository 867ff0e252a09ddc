import type { Runtime } from "../../agents/runtime.js";
import type { Catalog } from "../../catalog/catalog.js";
import { javaRevision } from "../../catalog/java-objects.js";
import { parseSignature } from "../../catalog/model/java-signature.js";
import type { JavaBody } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Capacities, Compiled, Language, Routine } from "../../routines/language.js";
import { formatName } from "../../values/identifier.js";
import type { SqlType } from "../../values/types/sql-type.js";
import type { LanguageHost, LanguageSettings } from "../host.js";
import { serveClasses } from "./class-server.js";
import { JavaLoader } from "./loader.js";
import { boundsKindOf, planOf } from "./plan.js";
import { createJavaRuntime } from "./runtime.js";

/** Types that take whatever a JVM agent sends for them. */
const WIDE_TYPES = /^(BOOLEAN|FLOAT|REAL|DOUBLE PRECISION|BINARY_DOUBLE)$/;

/** Runs `work` on the routine's NAME string, and names the routine in its errors. */
function withSignature<T>({ name, spec }: Routine, work: (signature: string) => T): T {
  try {
    return work((spec.body as JavaBody).signature);
  } catch (caught) {
    throw caught instanceof ExtgateError ? caught.amend({ reason: `${name}: ${caught.reason}` }) : caught;
  }
}

export class JavaLanguage implements Language {
  readonly runtime: Runtime;
  readonly nestsLobs = true;
  /** It also serves `loadjava`, `dropjava` and CREATE JAVA. */
  readonly loader: JavaLoader;
  private readonly catalog: Catalog;

  constructor({ catalog, pool, settings }: LanguageHost) {
    this.catalog = catalog;
    this.runtime = JavaLanguage.runtimeOf(settings);
    this.loader = new JavaLoader(catalog, pool, this.runtime);
  }

  static runtimeOf(settings: LanguageSettings): Runtime {
    return createJavaRuntime(settings);
  }

  /** The revision in the plan is how a running JVM learns that classes were loaded. */
  async compile(routine: Routine, capacities: Capacities): Promise<Compiled> {
    const { schema, name, spec } = routine;
    const call = withSignature(routine, (signature) => planOf(spec, signature, capacities));
    await this.checkSource(routine, String(call.className));
    const plan = { ...call, schema, revision: await javaRevision(this.catalog, schema) };
    return { program: { runtime: this.runtime, name, plan, answer: serveClasses(this.catalog, schema) } };
  }

  /** This is the first use, at which invalid sources are compiled. */
  private async checkSource({ schema, name }: Routine, className: string): Promise<void> {
    const wanted = `${className.replace(/[.$]/g, "/")}/`;
    for (const invalid of await this.loader.validate(schema)) {
      if (!invalid.declares.some((declared) => wanted.startsWith(`${declared.replaceAll("$", "/")}/`))) continue;
      const { position, reason, details } = invalid.error;
      const place = position === undefined ? "" : `${position.file ?? "line"}:${position.line}: `;
      throw new ExtgateError(
        Errors.unresolvedJavaClass,
        `${name}: class ${formatName(schema)}.${className.replaceAll(".", "/")} could not be resolved`,
        {
          remedy: `Correct the Java source ${invalid.name}, or load the classes that it needs.`,
          details: `${place}${reason}\n${details}`,
        },
      );
    }
  }

  alwaysFits(type: SqlType): boolean {
    return WIDE_TYPES.test(type.name) || boundsKindOf(type) !== undefined;
  }

  async describe(routine: Routine): Promise<{ readonly prototype: string; readonly location: string }> {
    const { className, methodName, parameterTypes, returnType } = withSignature(routine, parseSignature);
    return {
      prototype: `public static ${returnType ?? "void"} ${methodName}(${parameterTypes.join(", ")})`,
      location: `class ${className}`,
    };
  }
}
