/** The three ways in which a function makes rows. Invariant: what was started is closed, however the scan ends. */

import type { Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Datum, DatumReader } from "../../values/datum.js";
import type { SqlType } from "../../values/types/sql-type.js";
import { definitionOf } from "../../values/types/type-definition.js";
import type { SqlValue } from "../../values/value.js";
import type { Routine } from "../language.js";
import type { CallPlan, PlanOutput } from "../planning/plan.js";
import { BlockSizer } from "./block-size.js";
import { Elements } from "./elements.js";
import type { Implementation } from "./implementation.js";
import { BLOCK_ROWS, type RowBlock } from "./rows.js";
import { checkStatus, rowsAt, type Scan } from "./scan.js";

/** Resolves when more rows are wanted. */
export type Emit = (rows: RowBlock) => Promise<void>;

export interface Producer {
  readonly plans: readonly CallPlan[];
  /** `args` has a datum for each parameter of the function. */
  produce(scan: Scan, args: readonly Datum[], emit: Emit): Promise<void>;
}

const FIRST_FETCH_ROWS = 16;
/** However long its rows turn out, a fetch of more than `SAFE_FETCH_ROWS` stays within this. */
const MOST_FETCH_BYTES = 32 << 20;
const SAFE_FETCH_ROWS = 1024;

function elementsOf({ types, spec }: Routine): Elements {
  return new Elements(types, spec.returns as SqlType);
}

async function fetchAll(
  scan: Scan,
  { mostBytes }: Elements,
  fetch: (rows: number) => Promise<RowBlock>,
  emit: Emit,
): Promise<void> {
  const most = Math.min(Math.max(Math.floor(MOST_FETCH_BYTES / mostBytes), SAFE_FETCH_ROWS), BLOCK_ROWS);
  for (const sizer = new BlockSizer(FIRST_FETCH_ROWS, most); ; ) {
    scan.checkWanted();
    sizer.begin();
    const rows = await fetch(sizer.rows);
    if (rows.length === 0) return;
    sizer.end(rows);
    await emit(rows);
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

/** As `inputsOf`, for the function's own arguments, which may be large. */
function* inputsInSteps(plan: CallPlan, values: readonly Datum[]): Steps<Datum[]> {
  const inputs: Datum[] = [];
  for (const input of plan.inputs) {
    if (input.convertInSteps === undefined) inputs.push(...inputsOf({ ...plan, inputs: [input] }, values));
    else inputs.push((yield* input.convertInSteps((values[input.index] ?? null) as SqlValue)) as Datum);
  }
  return inputs;
}

/** `width` is the number of the function's columns, and `cursors` the indexes of its cursor parameters. */
export async function odciProducer(
  type: Implementation,
  routine: Routine,
  { width, cursors }: { readonly width: number; readonly cursors: readonly number[] },
): Promise<Producer> {
  const { name, spec } = routine;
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
      const elements = elementsOf(routine);
      const next = async (wanted: number): Promise<RowBlock> => {
        const { outputs, rows } = await scan.callForRows(fetch, inputsOf(fetch, [self, wanted]), elements);
        const [context = self] = checkStatus(fetch, outputs);
        self = context;
        return rows;
      };
      await scan.guard(
        async () => {
          const constants = args.map((value, at) => (cursors.includes(at) ? null : value));
          if (prepare !== undefined)
            [self = null] = await scan.odci(
              prepare,
              await scan.inSteps(inputsInSteps(prepare, [null, info, ...constants])),
            );
          [self = null] = await scan.odci(start, await scan.inSteps(inputsInSteps(start, [self, ...args])));
          await fetchAll(scan, elements, next, emit);
        },
        async () => self === null || scan.odci(close, [self]),
      );
    },
  };
}

/** A Java method that returns an Iterator or Stream. The end of the scan closes it. */
export function iteratorProducer(plan: CallPlan): Producer {
  return {
    plans: [plan],
    async produce(scan, args, emit) {
      await scan.call(plan, args);
      const elements = elementsOf(plan.routine);
      const fetch = async (rows: number): Promise<RowBlock> => {
        const list = (await scan.request(plan, { op: "scan.fetch", rows })) as Buffer;
        return scan.decode(plan, rowsAt(new DatumReader(list), plan.outputs[0] as PlanOutput, elements));
      };
      await fetchAll(scan, elements, fetch, emit);
    },
  };
}

/** A function that is not pipelined, and returns its whole collection at once. */
export function collectionProducer(plan: CallPlan): Producer {
  return {
    plans: [plan],
    async produce(scan, args, emit) {
      await emit((await scan.callForRows(plan, args, elementsOf(plan.routine))).rows);
    },
  };
}
