/** The C structs of object types, as native/oci/objects/types.c lays them out. */
import { C_FAMILIES } from "../../sql/ddl/external-types.js";
import { type SqlType, traitsOf } from "../../values/types/sql-type.js";
import { definitionOf, type ObjectDefinition, type TypeDefinitions } from "../../values/types/type-definition.js";

const C_KEYWORDS = new Set(
  (
    "auto bool break case char const continue default do double else enum extern float for goto if inline int long " +
    "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while " +
    "context text"
  ).split(" "),
);

/** A SQL name as part of a C name. */
export function stemOf(name: string): string {
  return name.toLowerCase().replace(/\W|^(?=\d)/g, "_");
}

export function identifierOf(name: string): string {
  const stem = stemOf(name);
  return C_KEYWORDS.has(stem) ? `${stem}_` : stem;
}

export class Structs {
  private readonly objects: ObjectDefinition[];

  constructor(private readonly types: TypeDefinitions = {}) {
    this.objects = Object.values(types).filter((definition) => "attributes" in definition);
  }

  /** `struct point`. The schema is part of the tag only where two types would share one. */
  tagOf({ name }: { name: string }, suffix = ""): string {
    const short = (qualified: string): string => identifierOf(qualified.replaceAll('"', "").replace(/^.*\./, ""));
    const isShared = this.objects.some((other) => other.name !== name && short(other.name) === short(name));
    return `struct ${isShared ? stemOf(name.replaceAll('"', "")) : short(name)}${suffix}`;
  }

  /** Every struct and indicator struct, each after those that it contains. */
  declarations(): string[] {
    const declared = new Map<string, string[]>();
    const declare = (object: ObjectDefinition): void => {
      if (declared.has(object.name)) return;
      const supertype = this.objects.find(({ name }) => name === object.supertype);
      const values = supertype ? [`${this.tagOf(supertype)} _super`] : [];
      const indicators = [supertype ? `${this.tagOf(supertype, "_ind")} _super` : "OCIInd _atomic"];
      if (supertype) declare(supertype);
      for (const { name, type } of object.attributes.slice(supertype?.attributes.length)) {
        const inner = this.objects.find((other) => other.final && other === definitionOf(this.types, type));
        if (inner) declare(inner);
        values.push(this.memberType(type) + identifierOf(name));
        indicators.push(`${inner ? this.tagOf(inner, "_ind") : "OCIInd"} ${identifierOf(name)}`);
      }
      declared.set(object.name, [
        `${this.tagOf(object)} { ${values.join("; ")}; };`,
        `${this.tagOf(object, "_ind")} { ${indicators.join("; ")}; };`,
      ]);
    };
    this.objects.forEach(declare);
    return [...declared.values()].flat();
  }

  private memberType(type: SqlType): string {
    if (type.family !== "named") return C_FAMILIES[traitsOf(type).storedAsNumber ? "number" : type.family].member;
    const definition = definitionOf(this.types, type);
    if (definition !== undefined && "attributes" in definition)
      return `${this.tagOf(definition)} ${definition.final ? "" : "*"}`;
    return definition?.kind === "varray" ? "OCIArray *" : "OCITable *";
  }
}
