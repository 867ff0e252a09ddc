/** Joins a routine to the types of its heading, and finds the methods and constructors of a type. */
import type { CatalogReader } from "../../catalog/catalog.js";
import { type Method, methodsOf } from "../../catalog/methods.js";
import type { Parameter, RoutineSpec } from "../../catalog/model/routine-spec.js";
import { ancestryOf, findType, missingType, resolveType, TypeGatherer } from "../../catalog/types.js";
import { ExtgateError } from "../../errors/index.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { lineageOf, type TypeDefinitions } from "../../values/types/type-definition.js";
import type { Routine } from "../language.js";

/** A missing type spoils only the routine that needs it: see `Routine.invalid`. */
export async function withTypes(catalog: CatalogReader, routine: Routine): Promise<Routine> {
  const { schema, name, spec } = routine;
  if (spec.returns?.family !== "named" && !spec.parameters.some(({ type }) => type.family === "named")) return routine;
  if (spec.body.language === "NONE" && spec.body.unsupported !== undefined) return routine;
  const gatherer = new TypeGatherer(catalog);
  const qualify = async (type: SqlType): Promise<SqlType> => {
    if (type.family !== "named") return type;
    const qualified = await findType(catalog, schema, type.name);
    if (qualified === undefined) throw missingType(type.name);
    await gatherer.add(qualified);
    return { ...type, name: qualified };
  };
  try {
    const parameters: Parameter[] = [];
    for (const parameter of spec.parameters) parameters.push({ ...parameter, type: await qualify(parameter.type) });
    const returns = spec.returns && (await qualify(spec.returns));
    return { ...routine, spec: { ...spec, parameters, returns }, types: gatherer.types };
  } catch (error) {
    if (!(error instanceof ExtgateError)) throw error;
    return { ...routine, invalid: error.amend({ reason: `${name}: ${error.reason}` }) };
  }
}

/**
 * The methods of the type with the qualified name `type`, inherited ones too; with `wanted`, only those of that name.
 * `nameOf` gives the name that errors show.
 */
export async function methodRoutines(
  catalog: CatalogReader,
  type: string,
  nameOf: (method: string) => string,
  wanted?: string,
): Promise<Routine[]> {
  const routineOf = ({ owner, spec }: Method): Promise<Routine> =>
    withTypes(catalog, {
      schema: owner.schema,
      parent: owner.name,
      name: nameOf(spec.name),
      spec,
      selfType: spec.member && type,
    });
  const routines: Routine[] = [];
  for (const method of (await methodsOf(catalog, await ancestryOf(catalog, type))).values()) {
    if (wanted !== undefined && method.spec.name !== wanted) continue;
    const routine = await routineOf(method);
    const overrides = new Map<string, Routine>();
    const { types = {} } = routine;
    for (const subtype of method.spec.member ? Object.keys(types) : []) {
      if (!lineageOf(types, subtype).some(({ supertype }) => supertype === type)) continue;
      const own = (await methodsOf(catalog, await ancestryOf(catalog, subtype))).get(method.slot);
      const isOther = own && (own.owner.schema !== method.owner.schema || own.owner.name !== method.owner.name);
      if (isOther) overrides.set(subtype, await routineOf(own));
    }
    routines.push(overrides.size === 0 ? routine : { ...routine, overrides });
  }
  return routines;
}

function builtInConstructor(types: TypeDefinitions, type: string, name: string): RoutineSpec | undefined {
  const definition = types[type];
  if (definition === undefined || definition.kind === "cursor") return undefined;
  const attributes = "attributes" in definition ? definition.attributes : [];
  const parameters = attributes.map((attribute): Parameter => ({ ...attribute, mode: "IN" }));
  return { name, parameters, returns: { name: type, family: "named" }, body: { language: "NONE", constructs: true } };
}

/** What a call of a type's own name may mean. Empty if `text` names no type that has values. */
export async function constructorsOf(catalog: CatalogReader, schema: string, text: string): Promise<Routine[]> {
  const { name: type, types } = (await resolveType(catalog, schema, text)) ?? {};
  const spec = type && types && builtInConstructor(types, type, text);
  if (!type || !spec) return [];
  const methods = await methodRoutines(catalog, type, () => text);
  const declared = methods.filter((routine) => routine.spec.method?.role === "CONSTRUCTOR");
  const namesOf = ({ parameters }: RoutineSpec): string => parameters.map(({ name }) => name).join("\0");
  const isHidden = declared.some((routine) => namesOf(routine.spec) === namesOf(spec));
  return isHidden ? declared : [{ schema, name: text, spec, types }, ...declared];
}
