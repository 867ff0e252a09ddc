import { createReadStream } from "node:fs";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import { decodeJavaObject, javaMethods, type LoadedJavaObject } from "../../wire/java.js";
import type { pb } from "../../wire/pb.js";
import type { RequestOptions, Transport } from "../transport/transport.js";

const PIECE_BYTES = 1 << 20;

/** The path of a local file, or a file's name and content. The extension says what kind it is. */
export type JavaInput = string | { readonly name: string; readonly content: string | Uint8Array };

async function* readPieces(file: string): AsyncIterable<Uint8Array> {
  try {
    yield* createReadStream(file, { highWaterMark: PIECE_BYTES });
  } catch (cause) {
    throw new ExtgateError(Errors.localFile, `cannot read ${file}: ${messageOf(cause)}`, {
      remedy: "Name files that you can read: .java, .class, .jar, .zip or resources.",
      cause,
    });
  }
}

function* cutPieces(content: string | Uint8Array): Iterable<Uint8Array> {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) yield bytes.subarray(start, start + PIECE_BYTES);
}

export interface JavaOptions extends RequestOptions {
  /** As the catalog has it, so usually in upper case. By default the user's own. */
  readonly schema?: string;
  /** Of the `.java` files. By default UTF-8. */
  readonly encoding?: string;
  /** For `load`: store a source that lacks only classes that are not loaded yet, to be compiled at first use. */
  readonly keepInvalid?: boolean;
}

async function* requestsOf(
  files: readonly JavaInput[],
  { schema, encoding, keepInvalid }: JavaOptions = {},
): AsyncIterable<pb.LoadJavaRequest.$Properties> {
  for (const file of files) {
    yield { file: { name: typeof file === "string" ? file : file.name } };
    for await (const data of typeof file === "string" ? readPieces(file) : cutPieces(file.content)) yield { data };
  }
  yield { commit: { schema, encoding, keepInvalid } };
}

async function* dropRequestsOf(
  files: readonly JavaInput[],
  names: readonly string[],
  options?: JavaOptions,
): AsyncIterable<pb.DropJavaRequest.$Properties> {
  for (const name of names) yield { name };
  yield* requestsOf(files, options);
}

/** The Java classes, sources and resources of the user's schema. */
export class JavaClient {
  constructor(private readonly transport: Transport) {}

  /** Loads all of `files` or none, compiling the sources among them. The next call uses the new classes. */
  async load(files: readonly JavaInput[], options?: JavaOptions): Promise<LoadedJavaObject[]> {
    const { objects } = await this.transport.upload(javaMethods.loadJava, requestsOf(files, options), options);
    return objects.map(decodeJavaObject);
  }

  /** Drops what loading `files` would have made, and the sources, classes or resources of these `names`; all or none. */
  async drop(
    { files = [], names = [] }: { readonly files?: readonly JavaInput[]; readonly names?: readonly string[] },
    options?: JavaOptions,
  ): Promise<LoadedJavaObject[]> {
    const { objects } = await this.transport.upload(
      javaMethods.dropJava,
      dropRequestsOf(files, names, options),
      options,
    );
    return objects.map(decodeJavaObject);
  }
}
