import { InvalidArgumentError, Option } from "commander";
import { encodingOption, wholeNumber } from "../context.js";
import { DATE_ORDERS } from "./dates.js";
import { DECIMAL_MARKS } from "./numbers.js";

function delimiter(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (/^[^"\r\n]$/u.test(text)) return text;
  throw new InvalidArgumentError("Give one character, such as ';', or the word tab.");
}

/** The flags of `ReadingFlags`. */
export function readingOptions(): Option[] {
  return [
    new Option("--format <format>", "the file's format, if its name and start mislead").choices(["csv", "jsonl"]),
    encodingOption(),
    new Option("--delimiter <character>", "what separates CSV cells; 'tab' for a tab").argParser(delimiter),
    new Option("--no-header", "take the first CSV line as a row, with the parameters in order"),
    new Option("--skip-lines <n>", "pass over the first lines").argParser(wholeNumber(0)),
    new Option("--ignore-extra-columns", "pass over headings and keys that name no parameter"),
    new Option("--total-row <action>", "what to do with a last CSV row that begins with Total").choices([
      "skip",
      "run",
    ]),
    new Option("--no-spool-check", "take as rows the lines that look like the decoration of a SQL*Plus spool"),
    new Option("--decimal <mark>", "the decimal mark in numbers that are written as text").choices(DECIMAL_MARKS),
    new Option("--date-order <order>", "the order of day, month and year in dates").choices(DATE_ORDERS),
    new Option("--first-year <year>", "the earliest year that two digits can mean").argParser(wholeNumber(1000)),
  ];
}
