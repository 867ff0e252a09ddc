import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { decodeText } from "../../src/values/text/text-decoding.js";
import { misreadForm } from "../../src/values/text/text-form.js";
import { failureOf } from "../support/daemon.js";
import { toArray } from "../support/data.js";

const FORMS = ["utf-8", "utf-16le", "utf-16be"];
const TEXTS = [
  "hi",
  "hi there",
  "Grüße, Zoë",
  "Привет",
  "\ufeff中文",
  "こんにちは、世界。\n",
  "数据库迁移\n",
  "long ".repeat(999),
];

test.for(TEXTS)("text %# is told in each form, and passes in its own", (text) => {
  for (const form of FORMS) {
    const bytes = iconv.encode(text, form);
    expect(misreadForm(bytes, form), form).toBeUndefined();
    for (const wrong of ["utf-16le", "utf-16be"].filter((other) => other !== form)) {
      expect(misreadForm(bytes, wrong), `${form} as ${wrong}`).toBe(form);
    }
  }
});

test.for([
  ["hi", "utf-16le", "utf-8", "utf-16le"],
  ["Привет", "utf-16be", "utf-8", "utf-16be"],
  ["\ufeffhi", "utf-16le", "windows-1252", "utf-16le"],
  ["\ufeffhi", "utf-8", "windows-1252", "utf-8"],
  ["Le café du coin", "windows-1252", "utf-16be", "utf-8"],
  ["\ufeffhi", "utf-32le", "utf-16", "utf-32"],
  ["hi", "utf-32be", "utf-8", "utf-32"],
  ["first\0second\0third\0fourth", "utf-8", "utf-8", undefined],
  ["こんにちは", "utf-16be", "utf-16be", undefined],
  ["", "utf-8", "utf-16be", undefined],
])("%j in %s, read as %s, seems to be %s", ([text, form, encoding, seeming]) => {
  expect(misreadForm(iconv.encode(text, form), encoding)).toBe(seeming);
});

test("a file's byte order mark overrules the encoding that is named, and a doubt is told", async () => {
  const notices = [];
  const decode = async (text, form, encoding?) =>
    (
      await toArray(decodeText([iconv.encode(text, form)], "f", { encoding, onGuess: (one) => notices.push(one) }))
    ).join("");
  expect(await decode("\ufeffhi", "utf-16be", "utf-16le")).toBe("hi");
  expect(await decode("Привет", "utf-16le")).toBe("Привет");
  await decode("hi there", "utf-8", "utf-16le");
  expect(notices).toEqual([expect.stringContaining("byte order mark"), expect.stringContaining("looks like UTF-8")]);
  expect((await failureOf(decode("\ufeffhi", "utf-32le"))).reason).toContain("UTF-32");
});
