// The manual's pages, as far as its tests need to read Markdown.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "../support/daemon.js";

const FENCED = /^```(.*)\n([\s\S]*?)^```$/gm;

/** Paths from the project's root. */
export const PAGES = ["README.md", ...readdirSync(`${ROOT}/docs`).map((file) => `docs/${file}`)];

export function textOf(file: string) {
  return readFileSync(path.join(ROOT, file), "utf8");
}

/** The page without its code blocks. */
export function proseOf(page: string) {
  return textOf(page).replace(FENCED, "");
}

/** `info` is what follows the opening fence. */
export function blocksOf(page: string) {
  const text = textOf(page);
  return [...text.matchAll(FENCED)].map(({ 1: info, 2: body, index }) => ({
    info,
    body,
    line: text.slice(0, index).split("\n").length + 1,
  }));
}
