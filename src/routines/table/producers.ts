/** The three ways in which a function makes rows. Invariant: what was started is closed, however the scan ends. */
import type { Datum } from "../../agents/protocol/datum.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { definitionOf } from "../../values/type-definition.js";
import type { SqlValue } from "../../values/value.js";
import type { Routine } from "../language.js";
import type { CallPlan } from "../plan.js";
import type { Implementation } from "./implementation.js";
import { BATCH_ROWS } from "./rows.js";
import type { Scan } from "./scan.js";

/** Takes elements of the function's collection type, and resolves when more are wanted. */
export type Emit = (elements: readonly Datum[]) => Promise<void>;

export interface Producer {
  readonly plans: readonly CallPlan[];
  /** `args` has a datum for each parameter of the function. */
  produce(scan: Scan, args: readonly Datum[], emit: Emit): Promise<void>;
}

const FIRST_FETCH_ROWS = 16;
const QUICK_FETCH_MS = 100;

/** Asks for few rows at first, so that they arrive soon, and for more as long as fetches are quick. */
async function fetchAll(scan: Scan, fetch: (rows: number) => Promise<Datum>, emit: Emit): Promise<void> {
  for (let rows = FIRST_FETCH_ROWS; ; ) {
    scan.checkWanted();
    const began = performance.now();
    const elements = (await fetch(rows)) as readonly Datum[] | null;
    if (elements === null || elements.length === 0) return;
    const isQuick = performance.now() - began < QUICK_FETCH_MS;
    rows = isQuick ? Math.min(4 * rows, BATCH_ROWS) : Math.max(rows >> 1, FIRST_FETCH_ROWS);
    await emit(elements);
  }
}

/** The inputs of a method, from a value for each of its parameters. */
export function inputsOf({ inputs, routine }: CallPlan, values: readonly Datum[]): Datum[] {
  return inputs.map(({ index, parameter, convert }) => {
    const value = values[index] ?? null;
    return definitionOf(routine.types, parameter.type)?.kind === "cursor"
      ? value
      : (convert(value as SqlValue) as Datum);
  });
}

/** `width` is the number of the function's columns, and `cursors` the indexes of its cursor parameters. */
export async function odciProducer(
  type: Implementation,
  { name, spec }: Routine,
  { width, cursors }: { readonly width: number; readonly cursors: readonly number[] },
): Promise<Producer> {
  const own = spec.parameters.map(() => "IN" as const);
  const ownNames = spec.parameters.map((parameter) => `, ${parameter.name} ...`).join("");
  const context = `sctx OUT ${type.type}`;
  const prepare = await type.optional({
    name: "ODCITablePrepare",
    isMember: false,
    modes: ["OUT", "IN", ...own],
    parameters: `${context}, info SYS.ODCITabFuncInfo${ownNames}`,
  });
  const start = await type.method({
    name: "ODCITableStart",
    isMember: false,
    modes: ["OUT", ...own],
    parameters: context + ownNames,
  });
  const fetch = await type.method({
    name: "ODCITableFetch",
    isMember: true,
    modes: ["ANY", "IN", "OUT"],
    parameters: `self IN OUT ${type.type}, nrows NUMBER, rws OUT ${spec.returns?.name}`,
  });
  const close = await type.method({ name: "ODCITableClose", isMember: true, modes: ["ANY"], parameters: "" });
  const fetched = fetch.outputs.at(-1)?.type.name;
  if (fetched !== spec.returns?.name) {
    const reason = `${name} returns ${spec.returns?.name}, but its ODCITableFetch gives ${fetched}`;
    throw new ExtgateError(Errors.badImplementation, reason, { remedy: "Use one collection type in both." });
  }
  const info = ["SYS.ODCITABFUNCINFO", Array.from({ length: width }, (_, at) => at + 1), null];
  return {
    plans: [start, fetch, close, ...(prepare === undefined ? [] : [prepare])],
    async produce(scan, args, emit) {
      let self: Datum = null;
      const next = async (rows: number): Promise<Datum> => {
        const outputs = await scan.odci(fetch, inputsOf(fetch, [self, rows]));
        if (outputs.length === 2) self = outputs[0] ?? null;
        return outputs.at(-1) ?? null;
      };
      await scan.guard(
        async () => {
          const constants = args.map((value, at) => (cursors.includes(at) ? null : value));
          if (prepare !== undefined)
            [self = null] = await scan.odci(prepare, inputsOf(prepare, [null, info, ...constants]));
          [self = null] = await scan.odci(start, inputsOf(start, [self, ...args]));
          await fetchAll(scan, next, emit);
        },
        async () => self === null || scan.odci(close, [self]),
      );
    },
  };
}

/** A Java method that returns an Iterator or Stream. The end of the scan closes it. */
export function iteratorProducer(plan: CallPlan): Producer {
  const check = plan.outputs[0]?.convert as (elements: Datum) => Datum;
  return {
    plans: [plan],
    async produce(scan, args, emit) {
      await scan.call(plan, args);
      const fetch = async (rows: number): Promise<Datum> => check(await scan.request(plan, { op: "scan.fetch", rows }));
      await fetchAll(scan, fetch, emit);
    },
  };
}

/** A function that is not pipelined, and returns its whole collection at once. */
export function collectionProducer(plan: CallPlan): Producer {
  return {
    plans: [plan],
    async produce(scan, args, emit) {
      const [elements] = await scan.call(plan, args);
      await emit((elements ?? []) as readonly Datum[]);
    },
  };
}
