/** `extgate init`. Invariant: it writes all of a template or none of it, and never replaces a file. */
import { mkdir, open, readdir, readFile, rm } from "node:fs/promises";
import path from "node:path";
import { Argument, type Command } from "commander";
import { installedPath } from "../../base/installed.js";
import { shellWord } from "../../catalog/allow-list.js";
import { dataDirectoryOf } from "../../client/transport/endpoint.js";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../../errors/index.js";
import type { GlobalOptions } from "../context.js";
import { printLine, visible } from "../output/print.js";

/** The folders of native/templates, each with the routine that it publishes. */
const TEMPLATES = {
  c: { routine: "hello", hasLibrary: true },
  java: { routine: "hello_java", hasLibrary: false },
};

type Language = keyof typeof TEMPLATES;

async function writeTemplate(language: Language, folder: string): Promise<string[]> {
  const template = installedPath(`../native/templates/${language}`);
  const library = path.join(folder, "libhello.so").replaceAll("'", "''");
  const written: string[] = [];
  let file = folder;
  try {
    await mkdir(folder, { recursive: true });
    for (const name of await readdir(template)) {
      const text = (await readFile(path.join(template, name), "utf8")).replace("@LIBRARY@", () => library);
      file = path.join(folder, name);
      const handle = await open(file, "wx");
      written.push(file);
      await handle.writeFile(text).finally(() => handle.close());
    }
    return written;
  } catch (cause) {
    await Promise.all(written.map((ours) => rm(ours)));
    const why = systemErrorCode(cause) === "EEXIST" ? "it already exists" : messageOf(cause);
    throw new ExtgateError(Errors.localFile, `cannot write ${file}: ${why}`, {
      remedy: `Nothing was changed. Name a new folder: extgate init ${language} DIR.`,
      cause,
    });
  }
}

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a small working library, with its Makefile and install script; needs no daemon")
    .addArgument(new Argument("<language>").choices(Object.keys(TEMPLATES)))
    .argument("[dir]", "where to write it", ".")
    .action(async (language: Language, dir: string, _: unknown, command: Command) => {
      const folder = path.resolve(dir);
      const data = dataDirectoryOf(command.optsWithGlobals<GlobalOptions>().data);
      const { routine, hasLibrary } = TEMPLATES[language];
      const lines = [
        ...(await writeTemplate(language, folder)).map((file) => `Wrote ${file}`),
        "Next:",
        `  export EXTGATE_DATA=${shellWord(data)}`,
        `  extgate serve${hasLibrary ? ` --allow-library ${shellWord(folder)}` : ""} &`,
        `  make -C ${shellWord(folder)} install`,
        `  extgate call ${routine} Ada`,
      ];
      for (const line of lines) printLine(visible(line));
    });
}
