/**
 * How a supplied package, such as DBMS_LOB, declares its subprograms: as a table of signatures, which is plain data
 * that the client and the command load too. RPCs, commands and the binding of arguments are derived from it.
 *
 * A call takes a value for each IN and IN OUT parameter, in order. It gives back the result of a function, the only
 * output of a procedure, or an object that holds several outputs under their names in camel case. An IN OUT locator
 * is no output, because the call moves it in place.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobBuffer } from "../dbms-lob.js";
import type { LobKind, LobRef, LocatorRef } from "../lob.js";

/** CLOB includes NCLOB. LOB stands for Oracle's overloads on BLOB and CLOB, and ANY LOB adds the one on BFILE. */
const LOCATOR_TYPES = ["BLOB", "CLOB", "BFILE", "LOB", "ANY LOB"] as const;
export type LocatorType = (typeof LOCATOR_TYPES)[number];

/** The value that goes in for each type. */
interface InValues extends Record<LocatorType, LobRef> {
  INTEGER: bigint | null;
  BOOLEAN: boolean | null;
  /** Empty is NULL. */
  VARCHAR2: string;
  /** RAW beside a LOB of bytes, and VARCHAR2 beside one of text. */
  BUFFER: LobBuffer;
  /** A character set, by Oracle's id in decimal or by its name. */
  CSID: string;
  /** A LOB variable that gets a new locator. Only its declared kind goes in. */
  "NEW LOB": LobKind | undefined;
}

/** The value that comes out for each type. */
interface OutValues {
  INTEGER: number | bigint | null;
  BOOLEAN: boolean;
  VARCHAR2: string | null;
  BUFFER: LobBuffer;
  "NEW LOB": LocatorRef;
}

export type BuiltinType = keyof InValues;
export type BuiltinOutputType = keyof OutValues;

interface Traits {
  readonly default?: bigint | string;
  /** Only some overloads have a default, so the implementation supplies it once it knows the kind of LOB. */
  readonly optional?: true;
  /** A NULL locator reaches the implementation, which answers NULL or has another argument to refuse first. */
  readonly takesNull?: true;
  /** It has no effect, so a command does not ask for it. */
  readonly isHint?: true;
}

export interface BuiltinParameter extends Traits {
  readonly name: string;
  readonly mode: "IN" | "OUT" | "IN OUT";
  readonly type: BuiltinType;
}

export interface BuiltinSignature {
  /** Oracle's name. */
  readonly name: string;
  readonly parameters: readonly BuiltinParameter[];
  /** A procedure has none. */
  readonly result?: BuiltinOutputType;
  readonly help: string;
  /** It touches only what is the session's own, so it asks for no right on any object. */
  readonly sessionOnly?: true;
}

/** By the subprogram's name in camel case, which is also that of its implementation and its client method. */
export type SignatureTable = Readonly<Record<string, BuiltinSignature>>;

export function parameter<
  const Name extends string,
  const Mode extends BuiltinParameter["mode"],
  const Type extends BuiltinType,
  const More extends Traits = Record<never, never>,
>(name: Name, mode: Mode, type: Type, traits?: More): { name: Name; mode: Mode; type: Type } & NoInfer<More> {
  return { name, mode, type, ...(traits as More) };
}

export function isLocatorType(type: BuiltinType): type is LocatorType {
  return (LOCATOR_TYPES as readonly BuiltinType[]).includes(type);
}

export function inputsOf({ parameters }: BuiltinSignature): BuiltinParameter[] {
  return parameters.filter(({ mode }) => mode !== "OUT");
}

/** The output of a function is named `result`. */
export function outputsOf({ parameters, result }: BuiltinSignature): { name: string; type: BuiltinOutputType }[] {
  if (result !== undefined) return [{ name: "result", type: result }];
  return parameters.flatMap(({ name, mode, type }) =>
    mode === "IN" || type === "CSID" || isLocatorType(type) ? [] : [{ name, type }],
  );
}

export function lobOf(name: string, lob: LobRef | null): LobRef {
  if (lob !== null) return lob;
  throw new ExtgateError(Errors.valueError, `${name} is NULL (ORA-22275: invalid LOB locator)`, {
    remedy: "Name a stored LOB, locate one, or create a temporary one.",
  });
}

type Argument<P extends BuiltinParameter> =
  | InValues[P["type"]]
  | (P extends { takesNull: true } ? null : never)
  | (P extends { default: unknown } ? never : P["type"] extends "INTEGER" ? undefined : never);

type Arguments<List> = List extends readonly [infer First extends BuiltinParameter, ...infer Rest]
  ? [...(First["mode"] extends "OUT" ? [] : [Argument<First>]), ...Arguments<Rest>]
  : [];

type Output = { name: string; mode: "OUT" | "IN OUT"; type: BuiltinOutputType };

type Outputs<List> = List extends readonly [infer First, ...infer Rest]
  ? [...(First extends Output ? [First] : []), ...Outputs<Rest>]
  : [];

type CamelCase<Name> = Name extends `${infer First}_${infer Rest}` ? `${First}${Capitalize<CamelCase<Rest>>}` : Name;

type Returned<List> = List extends []
  ? unknown
  : List extends [infer Only extends Output]
    ? OutValues[Only["type"]]
    : List extends Output[]
      ? { [P in List[number] as CamelCase<P["name"]> & string]: OutValues[P["type"]] }
      : never;

/** The functions that a table asks for, so that the compiler holds each one to its signature. */
export type Implementations<Table extends SignatureTable, Context> = {
  readonly [Name in keyof Table]: (
    context: Context,
    ...values: Arguments<Table[Name]["parameters"]>
  ) => Promise<
    Table[Name] extends { result: infer Type extends BuiltinOutputType }
      ? OutValues[Type]
      : Returned<Outputs<Table[Name]["parameters"]>>
  >;
};

/** A subprogram that takes plain values. Null is NULL, and undefined was left out. */
export type Builtin<Context> = (context: Context, values: readonly unknown[]) => Promise<unknown>;

/** Puts each implementation behind its signature, which supplies the defaults and refuses NULL locators. */
export function bindPackage<Table extends SignatureTable, Context>(
  table: Table,
  implementations: Implementations<Table, Context>,
): Readonly<Record<keyof Table, Builtin<Context>>> {
  const bound = Object.entries(table).map(([key, signature]): [string, Builtin<Context>] => {
    const run = implementations[key] as (context: Context, ...values: unknown[]) => Promise<unknown>;
    const binders = inputsOf(signature).map(({ name, type, takesNull, default: fallback }) => {
      if (!isLocatorType(type)) return (value: unknown) => (value === undefined ? fallback : value);
      return (value: unknown = null) => (takesNull ? value : lobOf(name, value as LobRef | null));
    });
    return [key, async (context, values) => run(context, ...binders.map((bind, index) => bind(values[index])))];
  });
  return Object.fromEntries(bound) as Record<keyof Table, Builtin<Context>>;
}
