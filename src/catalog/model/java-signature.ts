/** The NAME string of a Java call specification. */
import { Errors, ExtgateError } from "../../errors/index.js";

export interface JavaSignature {
  /** With dots. */
  readonly className: string;
  readonly methodName: string;
  /** As written, with dots and without blanks: `int`, `java.lang.String[]`. */
  readonly parameterTypes: readonly string[];
  /** Only for show: the method's own return type decides. */
  readonly returnType?: string;
}

const IDENTIFIER = String.raw`[\p{L}\p{Sc}_][\p{L}\p{M}\p{N}\p{Sc}_]*`;
const NAME = String.raw`${IDENTIFIER}(?:\.${IDENTIFIER})*`;
const TYPE = String.raw`${NAME}(?:\[\])*`;
const SIGNATURE = new RegExp(
  String.raw`^(${NAME})\.(${IDENTIFIER})\((${TYPE}(?:,${TYPE})*)?\)(?:return (${TYPE}))?;?$`,
  "iu",
);

/** The JVM takes no longer descriptor of a method. */
const LONGEST = 65_535;

export function parseSignature(text: string): JavaSignature {
  if (text.length > LONGEST) {
    throw new ExtgateError(Errors.badJavaSignature, `the NAME has ${text.length} characters, and may have ${LONGEST}`, {
      remedy: "Give only the class, the method and its types.",
    });
  }
  const compact = text
    .replace(/\s+/g, " ")
    .replace(/ ?([./(),;[\]]) ?/g, "$1")
    .replaceAll("/", ".")
    .trim();
  const [, className, methodName, types, returnType] = SIGNATURE.exec(compact) ?? [];
  if (className === undefined || methodName === undefined) {
    throw new ExtgateError(Errors.badJavaSignature, `the declaration of "${text.trim()}" is incomplete or malformed`, {
      remedy: "Write NAME 'package.Class.method(type, ...) return type', with types only and no parameter names.",
    });
  }
  return { className, methodName, parameterTypes: types?.split(",") ?? [], returnType };
}
