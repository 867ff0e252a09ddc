import { LRUCache } from "lru-cache";
import { type Code, CodeFiles } from "../../agents/code-files.js";
import type { Runtime } from "../../agents/runtime.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { DIRECTORIES } from "../../catalog/directories.js";
import { hasIsoFloat, keyOf } from "../../catalog/libraries.js";
import type { CBody, Parameter } from "../../catalog/model/routine-spec.js";
import { type LibraryObject, SCHEMA_OBJECTS } from "../../catalog/schema-objects.js";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { Capacities, Compiled, Language, Routine } from "../../routines/language.js";
import type { DatumMap } from "../../values/datum.js";
import { formatName } from "../../values/identifier.js";
import { MAX_SCALAR_BYTES, type SqlType } from "../../values/types/sql-type.js";
import type { LanguageHost } from "../host.js";
import type { CParameter, CPlan } from "./agent/plan.js";
import { findLibraryFile, type LibraryFile, type LibraryRules } from "./library-file.js";
import { prototypeOf } from "./prototype.js";
import { C_RUNTIME } from "./runtime.js";

const REMEMBERED_LIBRARIES = 4096;
/** Types that take whatever a C agent sends for them. */
const WIDE_TYPES =
  /^(BOOLEAN|(PLS|BINARY)_INTEGER|NUMBER|INTEGER|FLOAT|REAL|DOUBLE PRECISION|BINARY_(FLOAT|DOUBLE)|VARCHAR2|RAW)$/;
const SCAN_METHOD = /^ODCI(TABLE|AGGREGATE)/;

function isIterate({ name, member, parameters, returns }: Routine["spec"]): boolean {
  const hasForm = member === true && parameters.length === 2 && parameters[1]?.mode === "IN" && returns !== undefined;
  return hasForm && name === "ODCIAGGREGATEITERATE";
}

export class CLanguage implements Language {
  readonly runtime = C_RUNTIME;
  readonly startsWithDaemon: boolean;
  private readonly catalog: CatalogReader;
  private readonly rules: LibraryRules;
  private readonly files = new CodeFiles();
  /** Where each library was last found. */
  private readonly found = new LRUCache<string, LibraryFile>({ max: REMEMBERED_LIBRARIES });

  constructor({ catalog, libraries, environment }: LanguageHost) {
    this.catalog = catalog;
    this.rules = { allowed: libraries, environment };
    this.startsWithDaemon = libraries.entries.length > 0;
  }

  static runtimeOf(): Runtime {
    return C_RUNTIME;
  }

  async compile(routine: Routine, capacities: Capacities): Promise<Compiled> {
    const { name, spec } = routine;
    const body = spec.body as CBody;
    const library = await this.libraryOf(routine);
    if (library === undefined) {
      throw new ExtgateError(
        Errors.invalidRoutine,
        `${name} is invalid: its library ${formatName(body.library.name)} was dropped`,
        {
          remedy: "Run CREATE LIBRARY again, and the routine is valid once more.",
        },
      );
    }
    const folder = await this.folderOf(routine, library);
    const code = await this.codeOf(library, folder).catch((error: unknown) => {
      throw error instanceof ExtgateError ? error.amend({ reason: `${name}: ${error.reason}` }) : error;
    });
    const parameterOf = ({ name, mode, type }: Parameter, index: number): CParameter => {
      return { name, mode, type, capacity: capacities[index] ?? MAX_SCALAR_BYTES };
    };
    const plan: CPlan = {
      file: code.file,
      symbol: body.symbol,
      parameters: spec.parameters.map(parameterOf),
      returns: spec.returns && parameterOf({ name: "RETURN", mode: "OUT", type: spec.returns }, spec.parameters.length),
      arguments: body.arguments,
      result: body.result,
      isoFloat: await this.isoFloat(routine),
      isScanMethod: SCAN_METHOD.test(spec.name),
      isIterate: isIterate(spec),
    };
    const program = { runtime: this.runtime, name, plan: plan as unknown as DatumMap, code };
    return { program, agent: library.agent, agentParameter: body.agentIn };
  }

  alwaysFits(type: SqlType): boolean {
    return WIDE_TYPES.test(type.name);
  }

  async describe(routine: Routine): Promise<{ prototype: string; location: string }> {
    const body = routine.spec.body as CBody;
    const library = await this.libraryOf(routine);
    const inDirectory = library?.directory === undefined ? "" : ` in directory ${formatName(library.directory)}`;
    const where = library === undefined ? "dropped, so the routine is invalid" : library.path + inDirectory;
    return {
      prototype: prototypeOf(routine.spec, body, await this.isoFloat(routine), routine.types),
      location: `library ${formatName(body.library.name)} (${where})`,
    };
  }

  private async codeOf(object: LibraryObject, folder: string | undefined): Promise<Code> {
    const { createdAt = 0, isReplacement = false } = object;
    const library = formatName(object.schema, object.name);
    const key = [library, createdAt, folder].join("\0");
    const place = await findLibraryFile(object, folder, this.rules).catch((error: unknown) => {
      // A session that has loaded the file does not miss it. Any other agent will say that it is gone.
      const last = isError(error, Errors.libraryNotLoaded) ? this.found.get(key) : undefined;
      if (last === undefined) throw error;
      return last;
    });
    this.found.set(key, place);
    const { files } = this;
    await files.refresh([place.written, place.file]);
    return { library, createdAt, isReplacement, ...place, stamps: files.current, files };
  }

  private isoFloat({ schema, spec }: Routine): Promise<boolean> {
    return hasIsoFloat(this.catalog, keyOf((spec.body as CBody).library, schema));
  }

  private async folderOf({ name }: Routine, { directory }: LibraryObject): Promise<string | undefined> {
    if (directory === undefined) return undefined;
    const found = await this.catalog.get(DIRECTORIES, [directory]);
    if (found !== undefined) return found.path;
    const reason = `${name} is invalid: its library's directory ${formatName(directory)} was dropped`;
    throw new ExtgateError(Errors.invalidRoutine, reason, { remedy: "Run CREATE DIRECTORY again." });
  }

  private async libraryOf({ schema, spec }: Routine): Promise<LibraryObject | undefined> {
    const { library } = spec.body as CBody;
    const found = await this.catalog.get(SCHEMA_OBJECTS, keyOf(library, schema));
    return found?.type === "LIBRARY" ? found : undefined;
  }
}
