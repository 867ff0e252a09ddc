/**
 * Values of any type, to and from the datum form that agents use: docs/agent-protocol.md.
 * Invariant: whatever comes out fits its type in every member, and an error gives the path to the one that did not.
 */

import { endsStep, runAtOnce, type Steps } from "../../base/steps.js";
import { type ErrorKind, Errors, ExtgateError } from "../../errors/index.js";
import { formatName, parseName } from "../identifier.js";
import { quoteValue } from "../types/convert.js";
import { sizedConverterFor } from "../types/sizes.js";
import { isLobType, kindOfFamily } from "../types/sql-type.js";
import {
  type CollectionDefinition,
  definitionOf,
  lineageOf,
  MAX_NESTING,
  type ObjectDefinition,
  type SizedType,
  type TypeDefinitions,
} from "../types/type-definition.js";
import {
  CollectionValue,
  isLobRef,
  NULL_VALUE,
  ObjectValue,
  type SqlValue,
  type TypedValue,
  type ValueKind,
} from "../value.js";
import { readIfJson, TYPE_KEY, tooDeep } from "./composite-json.js";
import { NestedLob } from "./nested-lob.js";

export type ValueDatum = null | boolean | number | bigint | string | Uint8Array | readonly ValueDatum[];

export interface DatumCodec {
  readonly kind: ValueKind;
  /** From a caller's value. */
  toDatum(value: SqlValue): ValueDatum;
  /** From an agent's datum to one that fits the type. */
  check(datum: unknown): ValueDatum;
  /** From an agent's datum, which is checked, to what a caller gets. */
  fromDatum(datum: unknown): SqlValue;
  /** The same, for a datum that has been checked. */
  lift(datum: ValueDatum): SqlValue;
  /** The same four, for a value that may be large. */
  readonly inSteps: {
    toDatum(value: SqlValue): Steps<ValueDatum>;
    check(datum: unknown): Steps<ValueDatum>;
    fromDatum(datum: unknown): Steps<SqlValue>;
    lift(datum: ValueDatum): Steps<SqlValue>;
  };
}

/** The reasons of its errors start with the path from its value on. */
type Node = Leaf | Branch;

/** As a leaf, in steps. */
interface Branch {
  readonly kind: "object" | "collection";
  readonly isBranch: true;
  fit(value: unknown, isGiven: boolean, depth: number): Steps<ValueDatum>;
  lift(datum: ValueDatum): Steps<SqlValue>;
}

interface Leaf {
  readonly kind: ValueKind;
  readonly isBranch?: undefined;
  /** Takes a caller's value if `isGiven`, and otherwise a datum. */
  fit(value: unknown, isGiven: boolean): ValueDatum;
  /** Takes what `fit` gave, if not NULL. */
  lift(datum: ValueDatum): SqlValue;
}

function fault(kind: ErrorKind, what: string, remedy: string): ExtgateError {
  return new ExtgateError(kind, `: ${what}`, { remedy });
}

function within(step: string, error: unknown): unknown {
  return error instanceof ExtgateError ? error.amend({ reason: step + error.reason }) : error;
}

function present(datum: ValueDatum, notNull: true | undefined): ValueDatum {
  if (datum === null && notNull) throw fault(Errors.valueError, "it is declared NOT NULL", "Give it a value.");
  return datum;
}

/** Those of `list` from `first` on, which `nodeAt` counts from 0. */
function* liftMembers(
  list: readonly ValueDatum[],
  first: number,
  nodeAt: (index: number) => Node,
): Steps<TypedValue[]> {
  const members: TypedValue[] = [];
  for (let at = first; at < list.length; at++) {
    const datum = list[at] ?? null;
    const node = nodeAt(at - first);
    if (datum === null) members.push(NULL_VALUE);
    else members.push({ kind: node.kind, value: node.isBranch ? yield* node.lift(datum) : node.lift(datum) });
    if (endsStep()) yield;
  }
  return members;
}

/** The types that may stand where `declared` does: itself and its subtypes. */
function hierarchyOf(types: TypeDefinitions, declared: string): ObjectDefinition[] {
  return Object.keys(types)
    .map((name) => lineageOf(types, name))
    .flatMap((lineage) => (lineage.some(({ name }) => name === declared) ? lineage.slice(0, 1) : []));
}

function pick(hierarchy: readonly ObjectDefinition[], written: string): ObjectDefinition | undefined {
  const exact = hierarchy.find(({ name }) => name === written);
  if (exact !== undefined) return exact;
  let wanted: string;
  try {
    wanted = formatName(...parseName(written));
  } catch {
    return undefined;
  }
  const alike = hierarchy.filter(({ name }) => name === wanted || name.endsWith(`.${wanted}`));
  return alike.length === 1 ? alike[0] : undefined;
}

/** The qualified name of the own type of a caller's value. One that is not valid is left for its codec to refuse. */
export function ownTypeOf(types: TypeDefinitions, declared: string, given: SqlValue): string {
  const value = readIfJson(given);
  if (!(value instanceof ObjectValue) || value.type === undefined) return declared;
  return pick(hierarchyOf(types, declared), value.type)?.name ?? declared;
}

/** One object type's attributes. */
class Layout {
  readonly names: readonly string[];
  readonly nodes: Node[] = [];
  private readonly indexes: Map<string, number>;

  constructor(readonly definition: ObjectDefinition) {
    this.names = definition.attributes.map(({ name }) => name);
    this.indexes = new Map([
      ...this.names.map((name, index) => [name.toUpperCase(), index] as const),
      ...this.names.map((name, index) => [name, index] as const),
    ]);
  }

  /** In the type's order, after a first item that stands for the type's name. What is left out is NULL. */
  arrange({ names, values }: ObjectValue): unknown[] {
    const arranged: unknown[] = [];
    for (const [at, name] of names.entries()) {
      const index = this.indexes.get(name) ?? this.indexes.get(name.toUpperCase());
      if (index === undefined) {
        const hint = this.definition.final ? "" : ` For a subtype, name it in "${TYPE_KEY}".`;
        const what = `${this.definition.name} has no attribute ${JSON.stringify(name)}`;
        throw fault(Errors.valueError, what, `Its attributes are ${this.names.join(", ")}.${hint}`);
      }
      if (arranged[index + 1] !== undefined) throw fault(Errors.valueError, `${name} is given twice`, "Give it once.");
      arranged[index + 1] = values[at]?.value ?? null;
    }
    return arranged;
  }
}

class ObjectNode implements Branch {
  readonly isBranch = true;
  readonly kind = "object";
  readonly layouts: Map<string, Layout>;

  constructor(
    private readonly declared: string,
    private readonly hierarchy: readonly ObjectDefinition[],
  ) {
    this.layouts = new Map(hierarchy.map((definition) => [definition.name, new Layout(definition)]));
  }

  *fit(given: unknown, isGiven: boolean, depth: number): Steps<ValueDatum> {
    const value = isGiven ? readIfJson(given as SqlValue) : given;
    if (value === null) return null;
    if (depth >= MAX_NESTING) throw tooDeep("");
    const isObject = value instanceof ObjectValue;
    if (!isObject && !Array.isArray(value)) {
      const hint = isLobRef(value) ? " Write the keys in upper case, so that they do not name a LOB." : "";
      const remedy = `Give an object with the attributes of ${this.declared}; as text, in JSON.${hint}`;
      throw fault(Errors.valueError, `${quoteValue(value as SqlValue)} is not a valid ${this.declared}`, remedy);
    }
    const layout = this.layoutOf(isObject ? (value.type ?? this.declared) : String(value[0]));
    const { name, attributes } = layout.definition;
    if (!isObject && value.length !== attributes.length + 1) {
      const what = `${name} has ${attributes.length} attributes, and not ${value.length - 1}`;
      throw fault(Errors.valueError, what, "Build the value with all its attributes.");
    }
    const members = isObject ? layout.arrange(value) : value;
    const datum: ValueDatum[] = [name];
    let index = 0;
    try {
      for (; index < attributes.length; index++) {
        const node = layout.nodes[index] as Node;
        const member: unknown = members[index + 1] ?? null;
        const fitted = node.isBranch ? yield* node.fit(member, isGiven, depth + 1) : node.fit(member, isGiven);
        datum.push(present(fitted, attributes[index]?.notNull));
        if (endsStep()) yield;
      }
    } catch (error) {
      throw within(`.${formatName(layout.names[index] ?? "")}`, error);
    }
    return datum;
  }

  *lift(datum: ValueDatum): Steps<SqlValue> {
    const list = datum as readonly ValueDatum[];
    const type = list[0] as string;
    const { names, nodes } = this.layouts.get(type) as Layout;
    const values = yield* liftMembers(list, 1, (index) => nodes[index] as Node);
    return new ObjectValue(names, values, type, type === this.declared);
  }

  private layoutOf(written: string): Layout {
    const layout = this.layouts.get(written) ?? this.layouts.get(pick(this.hierarchy, written)?.name ?? "");
    if (layout?.definition.instantiable) return layout;
    const choices = this.hierarchy.filter(({ instantiable }) => instantiable).map(({ name }) => name);
    const remedy =
      choices.length === 0 ? "Create a subtype." : `Make it one of ${choices.join(", ")}, with "${TYPE_KEY}".`;
    if (layout !== undefined)
      throw fault(Errors.notInstantiable, `${layout.definition.name} is NOT INSTANTIABLE`, remedy);
    throw fault(
      Errors.valueError,
      `${JSON.stringify(written)} names neither ${this.declared} nor one subtype of it`,
      remedy,
    );
  }
}

class CollectionNode implements Branch {
  readonly isBranch = true;
  readonly kind = "collection";
  /** Set once it is built, for it may lead back here. */
  element!: Node;

  constructor(private readonly definition: CollectionDefinition) {}

  *fit(given: unknown, isGiven: boolean, depth: number): Steps<ValueDatum> {
    const { name, limit = Number.POSITIVE_INFINITY, notNull } = this.definition;
    const value = isGiven ? readIfJson(given as SqlValue) : given;
    if (value === null) return null;
    if (depth >= MAX_NESTING) throw tooDeep("");
    const isTyped = value instanceof CollectionValue;
    const members = isTyped ? value.elements : value;
    if (!Array.isArray(members)) {
      const what = `${quoteValue(value as SqlValue)} is not a valid ${name}`;
      throw fault(Errors.valueError, what, "Give an array; as text, in JSON.");
    }
    if (members.length > limit) {
      const what = `${members.length} elements do not fit in ${name}, a VARRAY(${limit})`;
      throw fault(Errors.beyondVarrayLimit, what, "Give fewer, or declare a greater bound.");
    }
    const datum: ValueDatum[] = [];
    try {
      const node = this.element;
      for (const entry of members) {
        const member: unknown = isTyped ? (entry as TypedValue).value : entry;
        const fitted = node.isBranch ? yield* node.fit(member, isGiven, depth + 1) : node.fit(member, isGiven);
        datum.push(present(fitted, notNull));
        if (endsStep()) yield;
      }
    } catch (error) {
      throw within(`(${datum.length + 1})`, error);
    }
    return datum;
  }

  *lift(datum: ValueDatum): Steps<SqlValue> {
    return new CollectionValue(yield* liftMembers(datum as readonly ValueDatum[], 0, () => this.element));
  }
}

/** Marks LOBs for nested-lob.ts. In an agent's datum they are handles. */
function lobNode(type: SizedType): Node {
  const mark = (value: unknown): never => new NestedLob(type, value as SqlValue) as never;
  return {
    kind: "lob",
    fit: (value, isGiven) => (isGiven && value !== null ? mark(value) : (value as ValueDatum)),
    lift: mark,
  };
}

/** `built` has the nodes of named types, so that each is made once. */
function nodeOf(types: TypeDefinitions, type: SizedType, built: Map<string, Node>, withLobs: boolean): Node {
  const definition = definitionOf(types, type);
  if (withLobs && isLobType(type)) return lobNode(type);
  if (isLobType(type) || definition?.kind === "cursor") {
    const what = `a ${definition ? "cursor" : type.name} inside an object or collection is not supported${definition ? "" : ", except in a plain call of a Java routine"}`;
    throw fault(Errors.typeCannotCross, what, "Pass it as a parameter of its own.");
  }
  if (definition === undefined) {
    const convert = sizedConverterFor(type, "");
    const fit = (value: unknown): ValueDatum => convert(value as SqlValue) as ValueDatum;
    return { kind: kindOfFamily(type.family) ?? "null", fit, lift: (datum) => datum as SqlValue };
  }
  const known = built.get(definition.name);
  if (known !== undefined) return known;
  if ("element" in definition) {
    const node = new CollectionNode(definition);
    built.set(definition.name, node);
    node.element = nodeOf(types, definition.element, built, withLobs);
    return node;
  }
  const node = new ObjectNode(definition.name, hierarchyOf(types, definition.name));
  built.set(definition.name, node);
  for (const layout of node.layouts.values()) {
    layout.nodes.push(
      ...layout.definition.attributes.map((attribute) => nodeOf(types, attribute.type, built, withLobs)),
    );
  }
  return node;
}

/** `subject` names the value in errors. Throws for a type that is or holds a cursor or, unless `withLobs`, a LOB. */
export function codecFor(
  types: TypeDefinitions | undefined,
  type: SizedType,
  subject: string,
  withLobs = false,
): DatumCodec {
  const naming = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      throw within(subject, error);
    }
  };
  const node = naming(() => nodeOf(types ?? {}, type, new Map(), withLobs));
  function* fit(value: unknown, isGiven: boolean): Steps<ValueDatum> {
    try {
      return node.isBranch ? yield* node.fit(value, isGiven, 0) : node.fit(value, isGiven);
    } catch (error) {
      throw within(subject, error);
    }
  }
  function* lift(datum: ValueDatum): Steps<SqlValue> {
    if (datum === null) return null;
    return node.isBranch ? yield* node.lift(datum) : node.lift(datum);
  }
  const fitAtOnce = (value: unknown, isGiven: boolean): ValueDatum =>
    node.isBranch ? runAtOnce(fit(value, isGiven)) : naming(() => node.fit(value, isGiven));
  const liftAtOnce = (datum: ValueDatum): SqlValue => {
    if (datum === null) return null;
    return node.isBranch ? runAtOnce(node.lift(datum)) : node.lift(datum);
  };
  return {
    kind: node.kind,
    toDatum: (value) => fitAtOnce(value, true),
    check: (datum) => fitAtOnce(datum, false),
    lift: liftAtOnce,
    fromDatum: (datum) => liftAtOnce(fitAtOnce(datum, false)),
    inSteps: {
      toDatum: (value) => fit(value, true),
      check: (datum) => fit(datum, false),
      lift,
      *fromDatum(datum) {
        return yield* lift(yield* fit(datum, false));
      },
    },
  };
}
