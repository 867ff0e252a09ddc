import type { Command } from "commander";
import type { LoadedJavaObject } from "../../client/index.js";
import { withClient } from "../context.js";
import { printJson, printLine, printTable } from "../output.js";

/** A longer list, as from a library's jar, is only counted. */
const MOST_LISTED = 40;

function summarize(objects: readonly LoadedJavaObject[]): string {
  const counts = new Map<string, number>();
  for (const { change } of objects) counts.set(change, (counts.get(change) ?? 0) + 1);
  const parts = [...counts].map(([change, count]) => `${count} ${change.toLowerCase()}`);
  return parts.length === 0 ? "The files hold no Java objects." : `Java objects: ${parts.join(", ")}.`;
}

function printObjects(objects: readonly LoadedJavaObject[]): void {
  printTable(
    [{ title: "TYPE" }, { title: "NAME" }, { title: "BYTES", align: "right" }, { title: "CHANGE" }],
    objects.map(({ type, name, size, change }) => [type.toLowerCase(), name, String(size), change.toLowerCase()]),
  );
}

export function addLoadJavaCommand(program: Command): void {
  program
    .command("loadjava")
    .description("load Java sources, classes, jars and resources, all of them or none")
    .argument("<file...>", ".java, .class, .jar or .zip; any other file is a resource, named by its relative path")
    .option("--json", 'print {"objects": [{"type", "name", "size", "change"}, ...]}')
    .action((files: string[], flags: { readonly json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const objects = await client.java.load(files);
        if (flags.json) printJson({ objects });
        else if (objects.length === 0 || objects.length > MOST_LISTED) printLine(summarize(objects));
        else printObjects(objects);
      }),
    );
}
