/** The single-dash flags of Oracle's loadjava and dropjava. Invariant: no message shows a login, which may hold a password. */

export interface OracleArguments {
  readonly operands: string[];
  /** What the user should know about flags that have no effect. */
  readonly notes: string[];
  resolve?: boolean;
  verbose?: boolean;
  schema?: string;
  encoding?: string;
}

export const ORACLE_FLAGS_HELP = `
Oracle's flags:
  -r, -resolve        fail if a source needs a class that is not loaded, instead of keeping it as invalid
  -v, -verbose        list every object, however many
  -S, -schema NAME    the schema (default: your own)
  -e, -encoding NAME  of the .java files (default: UTF-8)
  -u, -user LOGIN     ignored, as are -force, -resolver, -thin, -oci8 and others: see docs/java.md`;

const NEEDLESS = new Set(
  "f force o oci oci8 t thin genmissing jarsasdbobjects order noverify stdout s synonym nosynonym d definer nodefiner nogrant noschema".split(
    " ",
  ),
);
const NEEDLESS_WITH_VALUE = new Set("u user P password R resolver genmissingjar tableschema".split(" "));
const NO_GRANTS =
  "-grant has no effect: routines run the classes of their own schema, so GRANT EXECUTE on the routines";
const UNHEEDED = new Map([
  ["g", NO_GRANTS],
  ["grant", NO_GRANTS],
  ["fileout", "-fileout has no effect: redirect the output instead"],
]);

export function readOracleArguments(words: readonly string[], fail: (message: string) => never): OracleArguments {
  const given: OracleArguments = { operands: [], notes: [] };
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!word.startsWith("-")) {
      given.operands.push(word);
      continue;
    }
    const flag = word.replace(/^--?/, "");
    const value = (): string => rest.shift() ?? fail(`-${flag} needs a value`);
    const note = UNHEEDED.get(flag);
    if (flag === "r" || flag === "resolve" || flag === "andresolve") given.resolve = true;
    else if (flag === "v" || flag === "verbose") given.verbose = true;
    else if (flag === "S" || flag === "schema") given.schema = schemaOf(value());
    else if (flag === "e" || flag === "encoding") given.encoding = value();
    else if (NEEDLESS_WITH_VALUE.has(flag) || note !== undefined) value();
    else if (!NEEDLESS.has(flag)) fail(`unknown option '${shown(word)}'`);
    if (note !== undefined) given.notes.push(note);
  }
  if (given.operands.length === 0) fail("name at least one file");
  return given;
}

function schemaOf(written: string): string {
  return /^"(.+)"$/.exec(written)?.[1] ?? written.toUpperCase();
}

/** A login or password may be joined to its flag. */
function shown(word: string): string {
  return /^-[uP]/.test(word) ? `${word.slice(0, 2)}...` : (/^[-\w]*/.exec(word)?.[0] ?? "");
}
