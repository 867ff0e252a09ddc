// Fails when the C files that it is given, or their folders, use one another's symbols in a circle.
// It compiles each file, and asks nm what the object defines and what it leaves undefined.
import { execSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { circlesIn } from "./circles.mjs";

function symbolsOf(file, object) {
  const env = { ...process.env, FILE: file, OBJECT: object };
  const listing = execSync(`${env.CC ?? "cc"} -c -o "$OBJECT" "$FILE" && nm -gP "$OBJECT"`, { env, encoding: "utf8" });
  return Array.from(listing.matchAll(/^(\S+) (\S)/gm), ([, name, type]) => ({ file, name, isUsed: type === "U" }));
}

/** The circles among the parts that `partOf` sorts files into, each as a line for each step. */
function circlesAmong(uses, partOf) {
  const steps = uses.map((use) => ({ ...use, from: partOf(use.file), to: partOf(use.home) }));
  const graph = new Map();
  for (const { from, to } of steps) if (from !== to) graph.set(from, [...(graph.get(from) ?? []), to]);
  return circlesIn(graph).map((circle) =>
    circle.slice(1).map((to, index) => {
      const { file, name, home } = steps.find((step) => step.from === circle[index] && step.to === to);
      return `  ${file} uses ${name} of ${home}`;
    }),
  );
}

const scratch = mkdtempSync(path.join(tmpdir(), "check-symbols-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));
const symbols = process.argv.slice(2).flatMap((file) => symbolsOf(file, path.join(scratch, "file.o")));
const homes = new Map(symbols.filter(({ isUsed }) => !isUsed).map(({ name, file }) => [name, file]));
const uses = symbols
  .filter(({ name, isUsed }) => isUsed && homes.has(name))
  .map((use) => ({ ...use, home: homes.get(use.name) }));

for (const [parts, partOf] of Object.entries({ files: (file) => file, folders: path.dirname })) {
  for (const lines of circlesAmong(uses, partOf)) {
    console.error(`these ${parts} use one another in a circle; move a function to break it:\n${lines.join("\n")}`);
    process.exitCode = 1;
  }
}
