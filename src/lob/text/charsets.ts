/** Character sets by Oracle's name or id. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { CESU8, type Form, Sizes, tableForm, UTF8, UTF16_BIG, UTF16_LITTLE } from "./forms.js";

export interface Charset {
  readonly name: string;
  readonly id: number;
  /** What the rest of the world calls it. */
  readonly alias: string;
  readonly form: Form;
}

function table(name: string, id: number, alias: string, sizeAt: Form["sizeAt"] = Sizes.single): Charset {
  return { name, id, alias, form: tableForm(alias, sizeAt) };
}

export const AL32UTF8: Charset = { name: "AL32UTF8", id: 873, alias: "utf-8", form: UTF8 };
export const AL16UTF16: Charset = { name: "AL16UTF16", id: 2000, alias: "utf-16be", form: UTF16_BIG };
/** Its byte order mark says which order it is in, and is no part of the text. It is written big-endian. */
export const UTF16: Charset = { name: "UTF16", id: 1000, alias: "utf-16", form: UTF16_BIG };

export const CHARSETS: readonly Charset[] = [
  AL32UTF8,
  { name: "UTF8", id: 871, alias: "cesu-8", form: CESU8 },
  AL16UTF16,
  { name: "AL16UTF16LE", id: 2002, alias: "utf-16le", form: UTF16_LITTLE },
  UTF16,
  table("US7ASCII", 1, "us-ascii"),
  table("WE8ISO8859P1", 31, "iso-8859-1"),
  table("EE8ISO8859P2", 32, "iso-8859-2"),
  table("CL8ISO8859P5", 35, "iso-8859-5"),
  table("EL8ISO8859P7", 37, "iso-8859-7"),
  table("WE8ISO8859P9", 39, "iso-8859-9"),
  table("WE8ISO8859P15", 46, "iso-8859-15"),
  table("EE8MSWIN1250", 170, "windows-1250"),
  table("CL8MSWIN1251", 171, "windows-1251"),
  table("EL8MSWIN1253", 174, "windows-1253"),
  table("IW8MSWIN1255", 175, "windows-1255"),
  table("TR8MSWIN1254", 177, "windows-1254"),
  table("WE8MSWIN1252", 178, "windows-1252"),
  table("BLT8MSWIN1257", 179, "windows-1257"),
  table("AR8MSWIN1256", 560, "windows-1256"),
  table("JA16EUC", 830, "euc-jp", Sizes.eucJp),
  table("JA16SJIS", 832, "shift_jis", Sizes.shiftJis),
  table("KO16MSWIN949", 846, "windows-949", Sizes.double),
  table("ZHS16GBK", 852, "gbk", Sizes.double),
  table("ZHS32GB18030", 854, "gb18030", Sizes.gb18030),
  { name: "ZHT16BIG5", id: 865, alias: "big5", form: tableForm("windows-950", Sizes.double) },
  table("ZHT16MSWIN950", 867, "windows-950", Sizes.double),
];

/** `wanted` is a name, an alias or an id in decimal. Empty text and "0" stand for `fallback`. */
export function findCharset(wanted: string, fallback: Charset = AL32UTF8): Charset {
  if (wanted === "" || wanted === "0") return fallback;
  const folded = wanted.toLowerCase();
  const found = CHARSETS.find(({ name, id, alias }) => [name.toLowerCase(), String(id), alias].includes(folded));
  if (found !== undefined) return found;
  const named = wanted === "872" ? "UTFE (872)" : JSON.stringify(wanted);
  throw new ExtgateError(Errors.unsupportedCharset, `the character set ${named} is not supported`, {
    remedy: `Use one of these, by name or id: ${CHARSETS.map(({ name }) => name).join(", ")}.`,
  });
}
