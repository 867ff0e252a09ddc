/** The C declaration that a call specification expects. */
import { INTEGER_LAYOUTS, isIntegerType, isWidened } from "../../agents/c/plan.js";
import type { CArgument, CBody, ExternalType, IntegerExternalType, RoutineSpec } from "../../ddl/routine-spec.js";

/** Each as an IN argument, and as one passed by reference. */
const SPELLINGS: Record<Exclude<ExternalType, IntegerExternalType>, readonly [string, string]> = {
  FLOAT: ["float ", "float *"],
  DOUBLE: ["double ", "double *"],
  STRING: ["char *", "char *"],
  RAW: ["unsigned char *", "unsigned char *"],
  OCINUMBER: ["OCINumber *", "OCINumber *"],
  OCIDATE: ["OCIDate *", "OCIDate *"],
  OCISTRING: ["OCIString *", "OCIString *"],
  OCIRAW: ["OCIRaw *", "OCIRaw *"],
  OCIDATETIME: ["OCIDateTime *", "OCIDateTime *"],
  OCIINTERVAL: ["OCIInterval *", "OCIInterval *"],
  OCILOBLOCATOR: ["OCILobLocator *", "OCILobLocator **"],
  POINTER: ["void *", "void *"],
  OCICOLL: ["OCIColl *", "OCIColl **"],
  OCIREF: ["OCIRef *", "OCIRef **"],
  OCIREFCURSOR: ["OCIStmt **", "OCIStmt **"],
  OCITYPE: ["OCIType *", "OCIType *"],
  OCIDURATION: ["OCIDuration ", "OCIDuration *"],
};

const C_KEYWORDS = new Set(
  (
    "auto bool break case char const continue default do double else enum extern float for goto if inline int long " +
    "register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while " +
    "context text"
  ).split(" "),
);

/** Ends in a space or a star, ready for a name. */
function spell({ external, byReference }: { external: ExternalType; byReference: boolean }): string {
  if (isIntegerType(external)) return `${INTEGER_LAYOUTS[external].spelling} ${byReference ? "*" : ""}`;
  return SPELLINGS[external][byReference ? 1 : 0];
}

function declare(argument: CArgument, { parameters }: RoutineSpec, isoFloat: boolean): string {
  if (argument.role === "CONTEXT") return "OCIExtProcContext *context";
  const parameter = argument.of === "RETURN" ? undefined : parameters[argument.of];
  const stem = (parameter?.name ?? "return").toLowerCase().replace(/\W|^(?=\d)/g, "_");
  if (argument.role !== "VALUE") return `${spell(argument)}${stem}_${argument.role.toLowerCase().replace(" ", "_")}`;
  const isDouble =
    argument.external === "FLOAT" && !argument.byReference && parameter && isWidened(parameter.type, isoFloat);
  return `${isDouble ? "double " : spell(argument)}${stem}${C_KEYWORDS.has(stem) ? "_" : ""}`;
}

export function prototypeOf(spec: RoutineSpec, body: CBody, isoFloat: boolean): string {
  const declarations = body.arguments.map((argument) => declare(argument, spec, isoFloat));
  return `${body.result ? spell(body.result) : "void "}${body.symbol}(${declarations.join(", ") || "void"});`;
}
