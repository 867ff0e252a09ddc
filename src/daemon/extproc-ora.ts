/** Oracle's extproc.ora: `SET NAME=value` lines that become the agents' variables, and EXTPROC_DLLS among them. */
import path from "node:path";
import { Errors, ExtgateError } from "../errors/index.js";

export interface ExtprocOra {
  readonly environment: Record<string, string>;
  /** Files and folders for `allowLibrary`. */
  readonly allowed: string[];
}

const SETTING = /^set\s+([A-Za-z_]\w*)\s*=\s*(.*)$/i;
const VARIABLE = /\$\{(\w+)\}|\$([A-Za-z_]\w*)/g;

type Variables = Readonly<Record<string, string | undefined>>;

function allowedBy(dlls: string, oracleHome: string | undefined): string[] {
  if (dlls.toUpperCase() === "ANY") return ["/"];
  const files = dlls
    .replace(/^ONLY:/i, "")
    .split(":")
    .map((file) => file.trim())
    .filter((file) => file !== "");
  const hasDefaults = !/^ONLY:/i.test(dlls) && oracleHome !== undefined && path.isAbsolute(oracleHome);
  return hasDefaults ? [...files, path.join(oracleHome, "lib"), path.join(oracleHome, "bin")] : files;
}

/** A value may use the variables set above it, and those of `outer`. */
export function parseExtprocOra(text: string, file: string, outer: Variables): ExtprocOra {
  const environment = new Map<string, string>();
  const lookUp = (name: string): string | undefined =>
    environment.get(name) ?? (Object.hasOwn(outer, name) ? outer[name] : undefined);
  for (const [index, written] of text.split(/\r\n?|\n/).entries()) {
    const refuse = (reason: string, remedy: string): never => {
      throw new ExtgateError(Errors.badSetting, reason, { remedy, position: { file, line: index + 1, column: 1 } });
    };
    const line = written.trim();
    if (line === "" || line.startsWith("#")) continue;
    const [, name = "", quoted = ""] =
      SETTING.exec(line) ?? refuse("this line is not a setting", "Write SET NAME=value, or start the line with #.");
    const value = quoted.replace(/^(["'])(.*)\1$/, "$2").replace(VARIABLE, (use, braced?: string, bare?: string) => {
      const variable = braced ?? bare ?? "";
      // PATH=/opt/bin:$PATH is fine even where there was none.
      return (
        lookUp(variable) ??
        (variable === name
          ? ""
          : refuse(`${use} is not set`, `Set ${variable} above this line, or under agents.environment.`))
      );
    });
    const relative =
      name === "EXTPROC_DLLS" ? allowedBy(value, undefined).find((entry) => !path.isAbsolute(entry)) : undefined;
    if (relative !== undefined)
      refuse(
        `EXTPROC_DLLS lists ${JSON.stringify(relative)}, which is not a full path`,
        "List full paths, separated by colons; or ANY.",
      );
    environment.set(name, value);
  }
  return {
    environment: Object.fromEntries(environment),
    allowed: allowedBy(environment.get("EXTPROC_DLLS") ?? "", lookUp("ORACLE_HOME")),
  };
}
