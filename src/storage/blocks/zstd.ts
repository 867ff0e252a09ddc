/** The system's libzstd. Each thread that uses it keeps one context of each kind for its whole life. */
import koffi from "koffi";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";

export interface Zstd {
  /** The size of the result, or undefined if it does not fit `into`. */
  compress(plain: Uint8Array, into: Uint8Array, level: number): number | undefined;
  /** Whether `packed` was sound and filled `into` exactly. */
  decompress(packed: Uint8Array, into: Uint8Array): boolean;
  close(): void;
}

export function loadZstd(): Zstd {
  const library = loadLibrary();
  // zstd returns its errors as negated size_t values, which intptr_t shows as negative numbers.
  const compress = library.func("intptr_t ZSTD_compressCCtx(void *, void *, size_t, const void *, size_t, int)");
  const decompress = library.func("intptr_t ZSTD_decompressDCtx(void *, void *, size_t, const void *, size_t)");
  const compressor = library.func("void *ZSTD_createCCtx()")();
  const decompressor = library.func("void *ZSTD_createDCtx()")();
  return {
    compress(plain, into, level) {
      const size = Number(compress(compressor, into, into.length, plain, plain.length, level));
      return size < 0 ? undefined : size;
    },
    decompress(packed, into) {
      return Number(decompress(decompressor, into, into.length, packed, packed.length)) === into.length;
    },
    close() {
      library.func("size_t ZSTD_freeCCtx(void *)")(compressor);
      library.func("size_t ZSTD_freeDCtx(void *)")(decompressor);
    },
  };
}

function loadLibrary(): ReturnType<typeof koffi.load> {
  try {
    return koffi.load("libzstd.so.1");
  } catch (caught) {
    throw new ExtgateError(Errors.notBuilt, `compression needs libzstd.so.1: ${messageOf(caught)}`, {
      remedy: "Install the system's zstd library (libzstd1 on Debian and Ubuntu, libzstd on Fedora).",
      cause: caught,
    });
  }
}
