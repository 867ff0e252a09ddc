import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { decodeText } from "../../src/values/text/text-decoding.js";

const TEXT = "price\r\n“café” 5 €";

async function decode(bytes, size = bytes.length) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
    bytes.subarray(n * size, (n + 1) * size),
  );
  const guesses: string[] = [];
  let text = "";
  for await (const piece of decodeText(chunks, "a.txt", { onGuess: (notice) => guesses.push(notice) })) text += piece;
  return [text, guesses.length];
}

test.each([
  ["utf-8", false],
  ["utf-8", true],
  ["utf-16le", false],
  ["utf-16le", true],
  ["utf-16be", false],
  ["utf-16be", true],
  ["windows-1252", false],
])("%s, byte order mark %s, in chunks of any size", async (encoding, addBOM) => {
  const bytes = iconv.encode(TEXT, encoding, { addBOM });
  for (const size of [1, 2, 3, 7, 100]) {
    expect(await decode(bytes, size)).toEqual([TEXT, encoding === "windows-1252" ? 1 : 0]);
  }
});

test("UTF-8 that turns into something else is refused at its line", async () => {
  const bytes = Buffer.concat([Buffer.from("é\nb\n"), Buffer.from("é!\n", "latin1")]);
  for (const size of [1, 100]) await expect(decode(bytes, size)).rejects.toThrow("a.txt: line 3 is not valid UTF-8");
});

test("a stray NUL does not make a file UTF-16", async () => {
  expect(await decode(Buffer.from("REM a\0 comment\n"))).toEqual(["REM a\0 comment\n", 0]);
});
