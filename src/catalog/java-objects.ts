/**
 * Java classes, sources and resources. Each has a record, and a cell outside the JSON for its bytes.
 * Invariants: the two change in one commit, which also advances the schema's revision. The records are
 * stored as JSON, so fields are only ever added, as optional.
 */
import { createHash } from "node:crypto";
import { Errors, ExtgateError, type SourcePosition } from "../errors/index.js";
import { asBuffer } from "../values/bytes.js";
import type { Catalog, CatalogDraft, CatalogReader, RecordKey, RecordKind } from "./catalog.js";

export type JavaObjectType = "CLASS" | "SOURCE" | "RESOURCE";

/** Each type has its own names in each schema. Packages are set off by slashes: `com/acme/Tax$Rate`. */
export interface JavaObjectId {
  readonly schema: string;
  readonly type: JavaObjectType;
  readonly name: string;
}

export interface JavaObject extends JavaObjectId {
  readonly size: number;
  /** SHA-256 of the bytes, in hex. */
  readonly digest: string;
  /** Of a class that was compiled here: the name of its source. */
  readonly source?: string;
  /** Of a source: the names of the classes that it compiled to. */
  readonly classes?: readonly string[];
  /** Of a source: the classes that those refer to. When one of them changes, the source becomes invalid. */
  readonly uses?: readonly string[];
  /** Of a source: it is still to be compiled, or to be compiled again. */
  readonly invalid?: boolean;
  /** Of a source: the name of its file, and where its text starts if that was in a script. For errors. */
  readonly file?: string;
  readonly origin?: SourcePosition;
}

/** An object to be stored. A source's bytes are UTF-8. */
export interface NewJavaObject extends Omit<JavaObject, "schema" | "size" | "digest"> {
  readonly bytes: Uint8Array;
}

export interface JavaContent {
  readonly bytes: Uint8Array;
  readonly digest: string;
  /** The schema's revision at which these bytes were stored. */
  readonly revision: number;
}

export interface JavaChange extends Pick<JavaObject, "type" | "name" | "size"> {
  readonly change: "CREATED" | "REPLACED" | "UNCHANGED" | "DROPPED";
}

/** Under [schema, type, package, rest of the name], so that a package can be listed. */
const JAVA_OBJECTS: RecordKind<JavaObject> = { id: "java" };
const JAVA_REVISIONS: RecordKind<{ readonly revision: number; readonly hasInvalid?: boolean }> = {
  id: "java-revision",
};

/** A cell is a format byte, the revision in 6 bytes, the digest, and the object's bytes. */
const CONTENT_SPACE = "java";
const CONTENT_FORMAT = 1;
const REVISION_AT = 1;
const DIGEST_AT = 7;
const BYTES_AT = 39;

export function packageOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf("/")));
}

function recordKey({ schema, type, name }: JavaObjectId): RecordKey {
  const folder = packageOf(name);
  return [schema, type, folder, name.slice(folder.length)];
}

function contentKey({ schema, type, name }: JavaObjectId): Buffer {
  return Buffer.from([schema, type, name].join("\0"));
}

function digestOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

function encodeContent({ bytes, digest, revision }: JavaContent): Buffer {
  const header = Buffer.alloc(BYTES_AT);
  header.writeUInt8(CONTENT_FORMAT);
  header.writeUIntBE(revision, REVISION_AT, DIGEST_AT - REVISION_AT);
  header.write(digest, DIGEST_AT, "hex");
  return Buffer.concat([header, bytes]);
}

/** Grows whenever a Java object of the schema changes. */
export async function javaRevision(catalog: CatalogReader, schema: string): Promise<number> {
  return (await catalog.get(JAVA_REVISIONS, [schema]))?.revision ?? 0;
}

export function findJavaObject(catalog: CatalogReader, id: JavaObjectId): Promise<JavaObject | undefined> {
  return catalog.get(JAVA_OBJECTS, recordKey(id));
}

export async function invalidJavaSources(catalog: CatalogReader, schema: string): Promise<JavaObject[]> {
  const sources: JavaObject[] = [];
  if (!(await catalog.get(JAVA_REVISIONS, [schema]))?.hasInvalid) return sources;
  for await (const source of catalog.list(JAVA_OBJECTS, [schema, "SOURCE"])) if (source.invalid) sources.push(source);
  return sources;
}

export function javaObjectsIn(catalog: CatalogReader, schema: string): AsyncIterable<JavaObject> {
  return catalog.list(JAVA_OBJECTS, [schema]);
}

export function listJavaObjects(catalog: CatalogReader): AsyncIterable<JavaObject> {
  return catalog.list(JAVA_OBJECTS);
}

/** The classes of one package, without those of its subpackages. */
export function listJavaPackage(catalog: CatalogReader, schema: string, name: string): AsyncIterable<JavaObject> {
  return catalog.list(JAVA_OBJECTS, [schema, "CLASS", name]);
}

/** The object's bytes, verified. */
export async function readJavaContent(catalog: Catalog, id: JavaObjectId): Promise<JavaContent | undefined> {
  const [value] = await catalog.metadata.get(CONTENT_SPACE, [contentKey(id)]);
  if (value === undefined) return undefined;
  const cell = asBuffer(value);
  const what = `Java ${id.type.toLowerCase()} ${id.name}`;
  if ((cell[0] ?? 0) > CONTENT_FORMAT) {
    throw new ExtgateError(Errors.newerCatalog, `${what} is stored in format ${cell[0]}`, {
      remedy: "Run the newer extgate that wrote it.",
    });
  }
  const bytes = cell.subarray(BYTES_AT);
  const digest = cell.toString("hex", DIGEST_AT, BYTES_AT);
  if (digestOf(bytes) !== digest) {
    throw new ExtgateError(Errors.javaObjectDamaged, `${what} does not match its digest`, {
      remedy: "Load it again with `extgate loadjava`, and check the disk.",
    });
  }
  return { bytes, digest, revision: cell.readUIntBE(REVISION_AT, DIGEST_AT - REVISION_AT) };
}

function remove(draft: CatalogDraft, object: JavaObject): JavaChange {
  draft.delete(JAVA_OBJECTS, recordKey(object));
  draft.otherCells.push({ space: CONTENT_SPACE, key: contentKey(object), value: undefined });
  return { type: object.type, name: object.name, size: object.size, change: "DROPPED" };
}

/** Ends every change: advances the revision, and invalidates the other sources that use a class that changed. */
async function conclude(draft: CatalogDraft, schema: string, changes: readonly JavaChange[]): Promise<void> {
  const namesOf = (wanted: (each: JavaChange) => boolean): Set<string> =>
    new Set(changes.filter(wanted).map(({ name }) => name));
  const changed = namesOf(({ type, change }) => type === "CLASS" && (change === "REPLACED" || change === "DROPPED"));
  const written = namesOf(({ type }) => type === "SOURCE");
  let hasInvalid = false;
  for await (const source of draft.list(JAVA_OBJECTS, [schema, "SOURCE"])) {
    const isStale = !written.has(source.name) && source.uses?.some((name) => changed.has(name));
    if (isStale) draft.put(JAVA_OBJECTS, recordKey(source), { ...source, invalid: true });
    if (isStale || source.invalid) hasInvalid = true;
  }
  draft.put(JAVA_REVISIONS, [schema], { revision: (await javaRevision(draft, schema)) + 1, hasInvalid });
}

/** Drops the classes that still belong to `source` and are not among `kept`. */
async function dropClassesOf(draft: CatalogDraft, source: JavaObject, kept: Set<string>): Promise<JavaChange[]> {
  const changes: JavaChange[] = [];
  for (const name of source.classes ?? []) {
    const old = await findJavaObject(draft, { schema: source.schema, type: "CLASS", name });
    if (old?.source !== source.name || kept.has(name)) continue;
    changes.push(remove(draft, old));
  }
  return changes;
}

/**
 * Creates or replaces `objects`, which have distinct names. A replaced source takes its old classes with it.
 * Unchanged bytes are written again too, which repairs a damaged copy.
 */
export async function putJavaObjects(
  draft: CatalogDraft,
  schema: string,
  objects: readonly NewJavaObject[],
): Promise<JavaChange[]> {
  const revision = (await javaRevision(draft, schema)) + 1;
  const classNames = new Set(objects.filter(({ type }) => type === "CLASS").map(({ name }) => name));
  const changes: JavaChange[] = [];
  for (const { bytes, ...rest } of objects) {
    const object: JavaObject = { schema, ...rest, size: bytes.length, digest: digestOf(bytes) };
    const { type, name, size, digest } = object;
    const old = await findJavaObject(draft, object);
    const change = old === undefined ? "CREATED" : old.digest === digest ? "UNCHANGED" : "REPLACED";
    changes.push({ type, name, size, change });
    if (old !== undefined) changes.push(...(await dropClassesOf(draft, old, classNames)));
    draft.put(JAVA_OBJECTS, recordKey(object), object);
    const value = encodeContent({ bytes, digest, revision });
    draft.otherCells.push({ space: CONTENT_SPACE, key: contentKey(object), value });
  }
  await conclude(draft, schema, changes);
  return changes;
}

/** Drops those of `ids` that exist. A source takes its classes with it, and they cannot go without it. */
export async function dropJavaObjects(
  draft: CatalogDraft,
  schema: string,
  ids: readonly Pick<JavaObjectId, "type" | "name">[],
): Promise<JavaChange[]> {
  const changes: JavaChange[] = [];
  for (const id of [...ids].sort((a, b) => Number(b.type === "SOURCE") - Number(a.type === "SOURCE"))) {
    const object = await findJavaObject(draft, { ...id, schema });
    if (object === undefined) continue;
    if (object.source !== undefined) {
      throw new ExtgateError(Errors.derivedJavaClass, `class ${object.name} cannot be dropped directly`, {
        remedy: `Drop its source: DROP JAVA SOURCE "${object.source}".`,
      });
    }
    changes.push(remove(draft, object), ...(await dropClassesOf(draft, object, new Set())));
  }
  if (changes.length > 0) await conclude(draft, schema, changes);
  return changes;
}
