/** Calling routines and describing them. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { pb } from "../../wire/pb.js";
import { decodeValue, encodeValue } from "../../wire/value.js";
import type { RequestOptions } from "../transport/transport.js";
import { type Input, type Output, outputOf, typedValueOf } from "./values.js";

/** The IN and IN OUT parameters, in order or by name. */
export type Arguments = readonly Input[] | Readonly<Record<string, Input>>;

export interface CallOptions extends RequestOptions {
  /** How long the routine may run before its agent is ended and the call fails with EXT-01001. */
  readonly timeoutMs?: number;
  /** Return what the routine prints, as `output`. */
  readonly captureOutput?: boolean;
}

export interface CallResult {
  /** Absent for a procedure. */
  readonly result?: Output;
  /** The OUT and IN OUT parameters, by their names as stored: in upper case unless they were quoted. */
  readonly out: Record<string, Output>;
  /** Present with `captureOutput`. */
  readonly output?: string;
}

export interface ParameterDescription {
  readonly name: string;
  readonly mode: "IN" | "OUT" | "IN OUT";
  readonly type: string;
  /** Absent when there is none. */
  readonly default?: Output;
  /** A default that is not a constant, so that calls must give the argument. */
  readonly defaultExpression?: string;
}

export interface ObjectDescription {
  /** The package or library; absent when the name is a routine's. */
  readonly object?: { readonly type: string; readonly schema: string; readonly name: string; readonly summary: string };
  readonly routines: readonly RoutineDescription[];
}

export interface TypeDescription {
  /** Qualified, as parameters, results and other types name it. */
  readonly name: string;
  readonly kind: "object" | "record" | "table" | "varray" | "cursor";
  /** Of an object or record, inherited ones first. */
  readonly attributes: readonly { readonly name: string; readonly type: string }[];
  /** The type of a collection's elements. */
  readonly element?: string;
  readonly supertype?: string;
  /** NOT INSTANTIABLE. */
  readonly abstract: boolean;
}

export interface RoutineDescription {
  readonly schema: string;
  readonly name: string;
  readonly language: string;
  readonly parameters: readonly ParameterDescription[];
  /** Absent for a procedure. */
  readonly returns?: string;
  /** The C declaration or Java method that a call expects. */
  readonly prototype: string;
  readonly location: string;
  /** The types that its heading leads to, with their subtypes and supertypes. Absent if all are built in. */
  readonly types?: readonly TypeDescription[];
  /** Set for a PIPELINED function and an aggregate, which `tables` runs. */
  readonly tabular?: true;
}

export function encodeTimeout(timeoutMs: number | undefined): number | undefined {
  if (timeoutMs === undefined || timeoutMs >= 0) return timeoutMs && Math.min(Math.ceil(timeoutMs), 2 ** 31 - 1);
  throw new ExtgateError(Errors.badRequest, `timeoutMs is ${timeoutMs}`, {
    remedy: "Give a positive number, or leave it out.",
  });
}

export function encodeCall(routine: string, args: Arguments, options: CallOptions): pb.CallRequest.$Properties {
  const encode = (input: Input, name?: string): pb.Argument.$Properties => ({
    name,
    value: encodeValue(typedValueOf(input)),
  });
  return {
    routine,
    arguments: Array.isArray(args)
      ? args.map((input) => encode(input))
      : Object.entries(args).map(([name, input]) => encode(input, name)),
    timeoutMs: encodeTimeout(options.timeoutMs),
    captureOutput: options.captureOutput,
  };
}

export function decodeResult(
  { result, out = [], output = "" }: pb.CallResponse.$Properties,
  options: CallOptions,
): CallResult {
  const named =
    out.length === 0
      ? {}
      : Object.fromEntries(out.map(({ name, value }) => [name, outputOf(decodeValue(value).value)]));
  const values = result ? { result: outputOf(decodeValue(result).value), out: named } : { out: named };
  return options.captureOutput ? { ...values, output } : values;
}

function decodeType(message: pb.TypeDescription.$Properties): TypeDescription {
  const { name, kind, attributes, element, supertype, abstract } = new pb.TypeDescription(message);
  return {
    name,
    kind: kind as TypeDescription["kind"],
    attributes: attributes.map(({ name = "", type = "" }) => ({ name, type })),
    ...(element && { element }),
    ...(supertype && { supertype }),
    abstract,
  };
}

export function decodeDescription(message: pb.RoutineDescription.$Properties): RoutineDescription {
  const { schema, name, language, returns, prototype, location, parameters, types, tabular } =
    new pb.RoutineDescription(message);
  const decodeParameter = ({
    name = "",
    mode,
    type = "",
    defaultValue,
    defaultExpression,
  }: pb.ParameterDescription.$Properties): ParameterDescription => ({
    name,
    mode: mode as ParameterDescription["mode"],
    type,
    ...(defaultValue && { default: outputOf(decodeValue(defaultValue).value) }),
    ...(defaultExpression && { defaultExpression }),
  });
  return {
    schema,
    name,
    language,
    parameters: parameters.map(decodeParameter),
    ...(returns && { returns }),
    prototype,
    location,
    ...(types.length > 0 && { types: types.map(decodeType) }),
    ...(tabular && { tabular }),
  };
}
