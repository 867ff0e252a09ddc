/** Users' libraries and the functions in them. A library stays loaded for the life of the agent. */
import koffi from "koffi";
import { errorFromMap } from "../../../agents/protocol/frames.js";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../../../errors/index.js";
import { type DatumMap, DatumReader, DatumWriter } from "../../../values/datum.js";
import type { FfiValue } from "./carrier.js";
import { ask } from "./channel.js";
import { loadPrivateCopy } from "./private-copy.js";
import { missingFunction } from "./shim.js";
import { loadStub } from "./stub.js";

type Library = ReturnType<typeof koffi.load>;

export type ForeignFunction = (...args: FfiValue[]) => FfiValue;

const CLIENT_NOT_FOUND = /\b(libclntsh(?:core)?\.so[.\d]*): cannot open shared object/;
/** OCI, the cartridge services, and the run time of Pro*C. */
const OCI_NOT_FOUND = /undefined symbol: ((?:OCI|ODCI|ociep)\w+|sqlcxt|sqlglmt?|SQL(?:Env|SvcCtx)Get)$/;
const KOFFI_MOST_ARGUMENTS = 64;
const INTEGER_REGISTERS = 6;
const REAL_REGISTERS = 8;

// Published binaries use libm without linking to it, as Oracle's agent has it loaded.
const libraries = new Map(["libc.so.6", "libm.so.6"].map((name) => [name, koffi.load(name, { global: true })]));
/** The stamps of the libraries that the daemon has yet to accept. */
const unreported = new Map<string, DatumMap>();

function loaderWords(cause: unknown): string {
  return `ORA-06522: ${messageOf(cause).replace(/^Failed to load shared library: /, "")}`;
}

/**
 * The loader takes an object that is already loaded over any file with its soname, so these keep a real client
 * out, whatever RPATH and LD_LIBRARY_PATH say and however deep the dependency lies.
 */
const releases = ["8.0", "9.0", ...Array.from({ length: 21 }, (_, index) => `${index + 10}.1`)];
for (const name of ["libclntsh", "libclntshcore"]) {
  for (const release of releases) loadStub({ soname: `${name}.so.${release}` });
}

const supplied = new Set<string>();

/** Supplies what the loader missed, if that is a part of Oracle's client, and says whether it did. */
function supply(complaint: string): boolean {
  const soname = CLIENT_NOT_FOUND.exec(complaint)?.[1];
  const name = soname ?? OCI_NOT_FOUND.exec(complaint)?.[1];
  if (name === undefined || supplied.has(name)) return false;
  supplied.add(name);
  if (soname !== undefined) {
    loadStub({ soname });
    return true;
  }
  const address = missingFunction(name);
  if (address !== null) loadStub({ symbol: { name, address } });
  return address !== null;
}

/** A load that fails has run none of the library's code, so it can be tried again. */
function load(file: string): Library {
  for (;;) {
    try {
      unreported.set(file, loadPrivateCopy(file));
      return koffi.load(file, { deep: true });
    } catch (cause) {
      if (!supply(messageOf(cause))) throw cause;
    }
  }
}

/** Lets the daemon refuse a version that the request did not begin with, before any row runs. */
function report(file: string): void {
  const stamps = unreported.get(file);
  if (stamps === undefined) return;
  const answer = ask(new DatumWriter().datum({ op: "library.loaded", file, stamps }).bytes());
  const error = answer && new DatumReader(answer).map().error;
  if (error) throw errorFromMap(error as DatumMap);
  unreported.delete(file);
}

function open(file: string): Library {
  let library = libraries.get(file);
  try {
    library ??= load(file);
  } catch (cause) {
    throw new ExtgateError(Errors.libraryNotLoaded, `cannot load ${file}`, {
      details: loaderWords(cause),
      remedy:
        systemErrorCode(cause) === "ENOENT"
          ? "Put the file there, on the daemon's machine, or correct the path with CREATE OR REPLACE LIBRARY."
          : "Check with `file` and `ldd` that it is a shared library for this machine and that what it needs is there; " +
            "agents.environment in the configuration can set LD_LIBRARY_PATH.",
    });
  }
  libraries.set(file, library);
  report(file);
  return library;
}

export function findFunction(
  file: string,
  symbol: string,
  result: string,
  parameters: readonly string[],
): ForeignFunction {
  const library = open(file);
  try {
    library.symbol(symbol);
  } catch {
    throw new ExtgateError(Errors.symbolNotFound, `${file} has no function ${JSON.stringify(symbol)}`, {
      details: `ORA-06522: ${file}: undefined symbol: ${symbol}`,
      remedy:
        'List its functions with `nm -D`. NAME keeps its case only in double quotes, and C++ needs extern "C". ' +
        "A session keeps the version that it loaded until CREATE OR REPLACE LIBRARY.",
    });
  }
  return parameters.length > KOFFI_MOST_ARGUMENTS
    ? withLongTail(library, symbol, result, parameters)
    : (library.func(symbol, result, [...parameters]) as ForeignFunction);
}

/**
 * Oracle allows twice as many arguments as koffi. On x86-64, those that find no register lie on the stack
 * in order, eight bytes each, exactly as the members of one large struct passed by value do.
 */
function withLongTail(
  library: Library,
  symbol: string,
  result: string,
  parameters: readonly string[],
): ForeignFunction {
  if (process.arch !== "x64") {
    throw new ExtgateError(
      Errors.unsupported,
      `more than ${KOFFI_MOST_ARGUMENTS} C arguments are not supported on ${process.arch}`,
      {
        remedy: "Run the daemon on x86-64, or pass fewer arguments.",
      },
    );
  }
  const free = { integer: INTEGER_REGISTERS, real: REAL_REGISTERS };
  const inRegister = parameters.map((type) => free[type === "float" || type === "double" ? "real" : "integer"]-- > 0);
  const head = <T>(all: readonly T[]): T[] => all.filter((_, index) => inRegister[index]);
  const tail = <T>(all: readonly T[]): Record<string, T> =>
    Object.fromEntries(all.flatMap((item, index) => (inRegister[index] ? [] : [[`a${index}`, item]])));
  const stack = koffi.struct(tail(parameters.map((type): [number, string] => [8, type])));
  const call = library.func(symbol, result, [...head(parameters), stack]) as (...args: unknown[]) => FfiValue;
  return (...args) => call(...head(args), tail(args));
}
