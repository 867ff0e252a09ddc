/**
 * Changes a schema's Java objects.
 * Invariant: everything is unpacked, checked and compiled before the one commit that stores it, and that commit
 * happens only if the classes that it was compiled against are still the schema's.
 */

import type { AgentPool } from "../../agents/pool.js";
import type { Runtime } from "../../agents/runtime.js";
import type { Signal } from "../../base/cancellation.js";
import { isTurnOver, pause } from "../../base/steps.js";
import type { Actor } from "../../catalog/access.js";
import { auditChange } from "../../catalog/audit.js";
import type { Catalog, CatalogDraft, CatalogReader } from "../../catalog/catalog.js";
import {
  dropJavaObjects,
  findJavaObject,
  invalidJavaSources,
  type JavaChange,
  type JavaObject,
  type JavaObjectId,
  javaRevision,
  putJavaObjects,
  readJavaContent,
} from "../../catalog/java-objects.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { JavaFile } from "./archive.js";
import { type CompiledSource, Compiler, type InvalidSource, sourceObject } from "./compile.js";
import { type LoadContents, type SourceText, sortFiles } from "./files.js";

/** For a compile at first use, which belongs to no one request. */
const VALIDATION_MS = 300_000;

/** Such a compile gets a JVM in which no user's code has run, and which holds no user's state. */
const NO_USER = "";

export interface LoadOptions {
  readonly schema: string;
  readonly encoding?: string;
  /** Which sources that parse but do not compile are stored, as invalid, instead of failing the load. */
  readonly keeps: "none" | "unresolved" | "all";
}

export interface StoredJava {
  readonly changes: JavaChange[];
  /** Of the sources given, and of those that were invalid already. */
  readonly invalid: InvalidSource[];
}

async function objectNamed(catalog: CatalogReader, schema: string, written: string): Promise<JavaObjectId> {
  for (const type of ["SOURCE", "CLASS", "RESOURCE"] as const) {
    for (const name of [written, written.replaceAll(".", "/")]) {
      const found = await findJavaObject(catalog, { schema, type, name });
      if (found !== undefined) return found;
    }
  }
  throw new ExtgateError(
    Errors.noSuchObject,
    `there is no file, and no Java source, class or resource, named ${written}`,
    {
      remedy: "Nothing was dropped. Check its package and its case.",
    },
  );
}

/** For a draft, whose reads may all be answered without a turn of the event loop. */
function pacing(signal: Signal): CatalogDraft["pause"] {
  return () => (isTurnOver() ? pause(signal) : undefined);
}

function auditDetail(schema: string, changes: readonly JavaChange[]): string {
  return `${changes.length} objects in ${schema}: ${changes.map(({ name }) => name).join(", ")}`;
}

export class JavaLoader {
  /** By schema: the latest attempt to compile its invalid sources, and the revision that it began at. */
  private readonly validations = new Map<
    string,
    { readonly revision: number; readonly result: Promise<InvalidSource[]> }
  >();

  constructor(
    private readonly catalog: Catalog,
    private readonly pool: AgentPool,
    private readonly runtime: Runtime,
  ) {}

  /** Only sources need a JVM. */
  async load(
    user: Actor,
    files: readonly JavaFile[],
    options: LoadOptions,
    signal: Signal,
  ): Promise<(JavaChange & { readonly problem?: string })[]> {
    (await user.rights()).requireToChange("CREATE", "PROCEDURE", options.schema);
    const { changes, invalid } = await this.store(
      user.name,
      await sortFiles(files, signal, options.encoding),
      options,
      signal,
    );
    await user.record("LoadJava", auditDetail(options.schema, changes));
    return changes.map((change) => {
      const error = invalid.find(({ name }) => change.type === "SOURCE" && name === change.name)?.error;
      return {
        ...change,
        problem: error && `${error.position?.file}:${error.position?.line}: ${error.reason}\n${error.details}`,
      };
    });
  }

  async drop(
    user: Actor,
    files: readonly JavaFile[],
    names: readonly string[],
    { schema, encoding }: LoadOptions,
    signal: Signal,
  ): Promise<JavaChange[]> {
    (await user.rights()).requireToChange("DROP", "PROCEDURE", schema);
    const { objects, sources } = await sortFiles(files, signal, encoding);
    const sourceNames =
      sources.length === 0
        ? []
        : await this.withCompiler(user.name, schema, signal, (compiler) => compiler.namesOf(sources));
    return this.catalog.change(async (draft) => {
      draft.pause = pacing(signal);
      const ids: Pick<JavaObjectId, "type" | "name">[] = [
        ...objects,
        ...sourceNames.map((name) => ({ type: "SOURCE" as const, name })),
      ];
      for (const name of names) ids.push(await objectNamed(draft, schema, name));
      const changes = await dropJavaObjects(draft, schema, ids);
      auditChange(draft, { user: user.name, action: "DropJava", detail: auditDetail(schema, changes) });
      return changes;
    });
  }

  /** Sources are compiled together with the schema's invalid ones, which they may need or mend. `user` lends the JVM. */
  async store(
    user: string,
    contents: LoadContents,
    { schema, keeps }: LoadOptions,
    signal: Signal,
  ): Promise<StoredJava> {
    for (;;) {
      const revision = await javaRevision(this.catalog, schema);
      const { objects, invalid } = await this.compile(user, schema, contents, signal);
      const given = invalid.filter(({ source }) => contents.sources.includes(source));
      const refused = given.find(({ fault }) => fault === "syntax" || (keeps !== "all" && keeps !== fault));
      if (refused !== undefined) throw refused.error;
      const all = [...contents.objects, ...objects, ...given.map(({ source, name }) => sourceObject(source, name))];
      const latest = new Map(all.map((each) => [`${each.type} ${each.name}`, each]));
      const changes = await this.catalog.change(async (draft) => {
        draft.pause = pacing(signal);
        if (contents.sources.length > 0 && (await javaRevision(draft, schema)) !== revision) return undefined;
        const made = await putJavaObjects(draft, schema, [...latest.values()]);
        signal.throwIfAborted();
        return made;
      });
      if (changes !== undefined) return { changes, invalid };
    }
  }

  /** Compiles the schema's invalid sources, once for each revision, and gives those that stay so. */
  async validate(schema: string): Promise<InvalidSource[]> {
    const revision = await javaRevision(this.catalog, schema);
    const known = this.validations.get(schema);
    if (known?.revision === revision) return known.result;
    const result = this.compileInvalid(schema, revision);
    this.validations.set(schema, { revision, result });
    result.catch(() => this.validations.delete(schema));
    return result;
  }

  async textOf({ schema, name, file = `${name}.java`, origin }: JavaObject): Promise<SourceText> {
    const content = await readJavaContent(this.catalog, { schema, type: "SOURCE", name });
    return { name, file, origin, text: Buffer.from(content?.bytes ?? []).toString() };
  }

  private async compileInvalid(schema: string, revision: number): Promise<InvalidSource[]> {
    const sources = await this.invalidTexts(schema);
    if (sources.length === 0) return [];
    const signal = AbortSignal.timeout(VALIDATION_MS);
    const { objects, invalid } = await this.withCompiler(NO_USER, schema, signal, (compiler) =>
      compiler.compile({ objects: [], sources }),
    );
    if (objects.length === 0) return invalid;
    await this.catalog.change(async (draft) => {
      if ((await javaRevision(draft, schema)) === revision) await putJavaObjects(draft, schema, objects);
    });
    // The new classes may have invalidated their own users.
    return this.validate(schema);
  }

  private async invalidTexts(schema: string): Promise<SourceText[]> {
    return Promise.all((await invalidJavaSources(this.catalog, schema)).map((source) => this.textOf(source)));
  }

  private async compile(
    user: string,
    schema: string,
    { objects, sources }: LoadContents,
    signal: Signal,
  ): Promise<CompiledSource> {
    if (sources.length === 0) return { objects: [], invalid: [] };
    const waiting = await this.invalidTexts(schema);
    return this.withCompiler(user, schema, signal, async (compiler) => {
      const replaced = waiting.length === 0 ? [] : await compiler.namesOf(sources);
      const others = waiting.filter(({ name = "" }) => !replaced.includes(name));
      return compiler.compile({ objects, sources: [...sources, ...others] });
    });
  }

  private withCompiler<T>(
    user: string,
    schema: string,
    signal: Signal,
    work: (compiler: Compiler) => Promise<T>,
  ): Promise<T> {
    return this.pool
      .of(user)
      .borrow(this.runtime, "", signal, (agent) => work(new Compiler(agent, this.catalog, schema, signal)));
  }
}
