/** The views of what the catalog holds. They load no code: `doctor` does that. */

import { stat } from "node:fs/promises";
import type { AllowList } from "../catalog/allow-list.js";
import type { CatalogReader } from "../catalog/catalog.js";
import { DIRECTORIES } from "../catalog/directories.js";
import { GRANTS, securableDirectory, securableOf, securableStore } from "../catalog/grants.js";
import { listJavaObjects } from "../catalog/java-objects.js";
import { hasIsoFloat } from "../catalog/libraries.js";
import { targetOf, writtenName } from "../catalog/model/code.js";
import type { RoutineSpec } from "../catalog/model/routine-spec.js";
import type { TypeShape } from "../catalog/model/type-spec.js";
import { findNamed } from "../catalog/names.js";
import { PREDEFINED_ROLES } from "../catalog/privileges.js";
import type { Rights } from "../catalog/rights.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { STORES } from "../catalog/stores.js";
import { supertypeOf } from "../catalog/types.js";
import { ROLES, USERS } from "../catalog/users.js";
import { formatName, parseName } from "../values/identifier.js";
import type { ViewRow } from "../values/reports/dictionary.js";
import { formatType } from "../values/types/type-definition.js";
import { type Published, publishedIn, validity, validityOf } from "./published.js";
import { firstMissing, referencesOf } from "./references.js";

function kindOf({ aggregate, pipelined, method, returns }: RoutineSpec): string {
  if (aggregate) return "AGGREGATE";
  if (pipelined) return "PIPELINED";
  if (method) return "METHOD";
  return returns === undefined ? "PROCEDURE" : "FUNCTION";
}

function definitionOf(shape: TypeShape | undefined): string | null {
  if (shape === undefined || shape.kind === "cursor") return null;
  if ("element" in shape) return `${shape.limit === undefined ? "" : `${shape.limit} `}OF ${formatType(shape.element)}`;
  return shape.attributes.map(({ name, type }) => `${formatName(name)} ${formatType(type)}`).join(", ");
}

/** Why BFILEs cannot be read through a DIRECTORY object that has this path. */
export async function directoryProblem(allowed: AllowList, path: string): Promise<string | undefined> {
  const judged = await allowed.judge(path);
  if (!judged.allowed) return `${judged.real} is not under an allowed directory`;
  const isFolder = (await stat(judged.real).catch(() => undefined))?.isDirectory();
  return isFolder ? undefined : `there is no folder at ${path}`;
}

export class CatalogViews {
  constructor(
    private readonly catalog: CatalogReader,
    private readonly allowedDirectories: AllowList,
    protected readonly viewer: Rights,
  ) {}

  async *libraries(): AsyncIterable<ViewRow<"libraries">> {
    for await (const object of this.objects("LIBRARY")) {
      const { schema, name, path, directory = null, agent = null } = object;
      const float = (await hasIsoFloat(this.catalog, [schema, name])) ? "ISO" : "KR";
      yield { schema, name, path, directory, agent, float, ...validity(await this.missingFrom(object)) };
    }
  }

  async *routines(): AsyncIterable<ViewRow<"routines">> {
    for await (const [object, { routine, overload }] of this.published()) {
      const { schema, parent = null, spec } = routine;
      yield {
        routine: routine.name,
        overload,
        schema,
        parent,
        name: spec.name,
        kind: kindOf(spec),
        language: spec.body.language,
        target: targetOf(spec, schema),
        authid: spec.authid ?? "DEFINER",
        ...(await validityOf(this.catalog, object, routine)),
      };
    }
  }

  async *arguments(): AsyncIterable<ViewRow<"arguments">> {
    for await (const [, { routine, overload }] of this.published()) {
      const { returns, parameters } = routine.spec;
      const of = { routine: routine.name, overload };
      if (returns !== undefined)
        yield { ...of, position: 0, name: null, mode: "OUT", type: returns.name, default: null };
      for (const [index, { name, mode, type, default: literal, defaultExpression }] of parameters.entries()) {
        const text = literal === undefined ? (defaultExpression ?? null) : String(literal.value ?? "NULL");
        yield { ...of, position: index + 1, name, mode, type: type.name, default: text };
      }
    }
  }

  async *packages(): AsyncIterable<ViewRow<"packages">> {
    for await (const object of this.objects("PACKAGE")) {
      const { schema, name, body } = object;
      yield {
        schema,
        name,
        hasBody: body !== undefined,
        ...validity(body?.invalid ?? (await this.missingFrom(object))),
      };
    }
  }

  async *types(): AsyncIterable<ViewRow<"types">> {
    for await (const object of this.objects("TYPE")) {
      const { schema, name, shape, body } = object;
      yield {
        schema,
        name,
        kind: shape?.kind.toUpperCase() ?? "INCOMPLETE",
        supertype: supertypeOf(object) ?? null,
        definition: definitionOf(shape),
        hasBody: body !== undefined,
        ...validity(shape === undefined ? "it is only declared" : await this.missingFrom(object)),
      };
    }
  }

  async *synonyms(): AsyncIterable<ViewRow<"synonyms">> {
    for await (const { schema, name, target } of this.objects("SYNONYM")) {
      const end = (await findNamed(this.catalog, schema, [name]))?.object;
      const problem = end === undefined || end.type === "SYNONYM" ? "it leads to nothing" : undefined;
      yield { schema, name, target: writtenName(target), ...validity(problem) };
    }
  }

  async *dependencies(): AsyncIterable<ViewRow<"dependencies">> {
    for await (const object of this.objects()) {
      const { schema, name, type } = object;
      for (const { name: referenced, type: referencedType, exists } of await referencesOf(this.catalog, object)) {
        yield { schema, name, type, referenced, referencedType, exists };
      }
    }
  }

  async *java(): AsyncIterable<ViewRow<"java">> {
    for await (const { schema, name, type, size, source = null, digest, invalid } of listJavaObjects(this.catalog)) {
      if (!this.viewer.owns({ owner: schema })) continue;
      yield { schema, name, type, bytes: size, source, sha256: digest, status: invalid ? "INVALID" : "VALID" };
    }
  }

  async *directories(): AsyncIterable<ViewRow<"directories">> {
    for await (const { name, path } of this.catalog.list(DIRECTORIES)) {
      if (!this.viewer.maySee(securableDirectory(name))) continue;
      yield { name, path, ...validity(await directoryProblem(this.allowedDirectories, path)) };
    }
  }

  async *stores(): AsyncIterable<ViewRow<"stores">> {
    for await (const store of this.catalog.list(STORES)) {
      const { name, kind, secureFile, deduplicate, compression, encryption, table = null } = store;
      if (!this.viewer.maySee(securableStore(store))) continue;
      yield {
        name,
        kind,
        secureFile,
        deduplicate,
        compression,
        encryption,
        table,
        quota: String(store.quota ?? "DEFAULT"),
        rewriting: store.rewrite !== undefined,
      };
    }
  }

  async *users(): AsyncIterable<ViewRow<"users">> {
    const sees = (name: string): boolean => this.viewer.isAdmin || this.viewer.grantees.has(name);
    for await (const { name } of this.catalog.list(USERS)) if (sees(name)) yield { name, type: "USER" };
    for (const name of PREDEFINED_ROLES.keys()) if (sees(name)) yield { name, type: "ROLE" };
    for await (const { name } of this.catalog.list(ROLES)) if (sees(name)) yield { name, type: "ROLE" };
  }

  /** Those that the viewer holds, has passed on, or owns the object of. */
  async *grants(): AsyncIterable<ViewRow<"grants">> {
    const { viewer } = this;
    for await (const { grantee, privilege, type, name, grantable, grantor = null } of this.catalog.list(GRANTS)) {
      const isParty = viewer.grantees.has(grantee) || grantor === viewer.user;
      if (!isParty && !viewer.owns({ owner: await this.ownerOf(type, name) })) continue;
      yield { grantee, privilege, type, object: name || null, grantable, grantor };
    }
  }

  private async ownerOf(type: string, name: string): Promise<string | undefined> {
    if (type === "LOB STORE") return (await this.catalog.get(STORES, [name]))?.owner;
    return name === "" || type === "DIRECTORY" ? undefined : parseName(name)[0];
  }

  private async missingFrom(object: SchemaObject): Promise<string | undefined> {
    return firstMissing(await referencesOf(this.catalog, object));
  }

  private async *objects<Type extends SchemaObject["type"]>(type?: Type): AsyncIterable<SchemaObject & { type: Type }> {
    for await (const object of this.catalog.list(SCHEMA_OBJECTS)) {
      if (type !== undefined && object.type !== type) continue;
      if (this.viewer.maySee(securableOf(object))) yield object as SchemaObject & { type: Type };
    }
  }

  private async *published(): AsyncIterable<[SchemaObject, Published]> {
    for await (const object of this.objects()) {
      for await (const each of publishedIn(this.catalog, object)) {
        if (!each.isPrivate || object.schema === this.viewer.user) yield [object, each];
      }
    }
  }
}
