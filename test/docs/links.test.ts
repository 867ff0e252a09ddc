// Whatever the manual points at exists, and so does every page that the code points at.
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/daemon.js";
import { PAGES, proseOf, textOf } from "./pages.js";

const matchesOf = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, first]) => first);
const linksOf = (page: string) => matchesOf(proseOf(page), /\]\(([^)\s]+)\)/g).filter((link) => !/^\w+:/.test(link));

/** As GitHub makes them, but for repeated headings. */
function anchorsOf(page: string) {
  return matchesOf(proseOf(page), /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function resolves(target: string) {
  const [file, anchor] = target.split("#");
  return existsSync(path.join(ROOT, file)) && (anchor === undefined || anchorsOf(file).includes(anchor));
}

function entriesOf(folder: string, recursive = false) {
  return readdirSync(path.join(ROOT, folder), { recursive, withFileTypes: true }).map((entry) => ({
    name: path.relative(ROOT, path.join(entry.parentPath, entry.name)),
    isFolder: entry.isDirectory(),
  }));
}

test("every relative link leads to a file, and to its heading", () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter((link) => !resolves(link.startsWith("#") ? page + link : path.join(path.dirname(page), link)))
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("every path of the project that a page names exists", () => {
  const named = (page: string) => matchesOf(proseOf(page), /`((?:src|native|proto|test|docs)\/[\w./-]*)[` ]/g);
  expect(PAGES.flatMap((page) => named(page).flatMap((file) => (resolves(file) ? [] : `${page}: ${file}`)))).toEqual(
    [],
  );
});

test("every page that the code names exists", () => {
  const files = ["src", "native", "proto"].flatMap((folder) => entriesOf(folder, true)).filter((one) => !one.isFolder);
  const broken = files.flatMap(({ name }) =>
    matchesOf(textOf(name), /\b(docs\/[\w-]+\.md(?:#[\w-]+)?)/g).flatMap((to) =>
      resolves(to) ? [] : `${name}: ${to}`,
    ),
  );
  expect(broken).toEqual([]);
});

test("the README leads to every page", () => {
  const linked = linksOf("README.md");
  expect(PAGES.filter((page) => page !== "README.md" && !linked.includes(page))).toEqual([]);
});

test("the architecture names every folder", () => {
  const folders = ["src", "native", "test"].flatMap((folder) => entriesOf(folder)).filter((one) => one.isFolder);
  const mirrorsSource = (name: string) => name.startsWith("test/") && resolves(name.replace("test", "src"));
  const page = textOf("docs/architecture.md");
  expect(folders.filter(({ name }) => !page.includes(`\`${name}\``) && !mirrorsSource(name))).toEqual([]);
});
