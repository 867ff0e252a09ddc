/** `client.dbmsLob`: Oracle's DBMS_LOB, with its argument order. null is NULL, and undefined takes the default. */
import type { LobBuffer } from "../../values/dbms-lob.js";
import type { LobRef, LocatorRef, StoreKind, TransferResult } from "../../values/lob.js";
import type { DbmsLobName } from "../../values/supplied/dbms-lob.js";
import { dbmsLobMethods } from "../../wire/dbms-lob.js";
import { codecOf, type NumberInput } from "../../wire/dbms-lob-codec.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { refOf } from "./lobs.js";

/** `"STORE/KEY"`, its two parts, a BFILE, a locator, or null for a NULL locator. */
export type LobArgument = string | LobRef | null;

/** A character set by Oracle's id or name. */
type Csid = number | string;

export class DbmsLob {
  constructor(
    protected readonly transport: Transport,
    protected readonly requestOptions: RequestOptions = {},
  ) {}

  /** The same calls, with a signal that cancels them. */
  with(options: RequestOptions): DbmsLob {
    return new DbmsLob(this.transport, options);
  }

  getLength(lobLoc: LobArgument): Promise<number | null> {
    return this.call("getLength", lobLoc);
  }

  /** Fails with ORA-01403 if `offset` is past the end. `amount` comes back as the count read. */
  read(
    lobLoc: LobArgument,
    amount: NumberInput,
    offset: NumberInput,
  ): Promise<{ amount: number; buffer: Buffer | string }> {
    return this.call("read", lobLoc, amount, offset);
  }

  /** The amount comes before the offset, unlike in SQL. */
  substr(lobLoc: LobArgument, amount?: NumberInput, offset?: NumberInput): Promise<Buffer | string | null> {
    return this.call("substr", lobLoc, amount, offset);
  }

  /** The position of the `nth` match, or 0. */
  instr(lobLoc: LobArgument, pattern: LobBuffer, offset?: NumberInput, nth?: NumberInput): Promise<number | null> {
    return this.call("instr", lobLoc, pattern, offset, nth);
  }

  /** -1, 0 or 1. */
  compare(
    lob1: LobArgument,
    lob2: LobArgument,
    amount?: NumberInput,
    offset1?: NumberInput,
    offset2?: NumberInput,
  ): Promise<number | null> {
    return this.call("compare", lob1, lob2, amount, offset1, offset2);
  }

  write(lobLoc: LobArgument, amount: NumberInput, offset: NumberInput, buffer: LobBuffer): Promise<void> {
    return this.call("write", lobLoc, amount, offset, buffer);
  }

  writeAppend(lobLoc: LobArgument, amount: NumberInput, buffer: LobBuffer): Promise<void> {
    return this.call("writeAppend", lobLoc, amount, buffer);
  }

  append(destLob: LobArgument, srcLob: LobArgument): Promise<void> {
    return this.call("append", destLob, srcLob);
  }

  copy(
    destLob: LobArgument,
    srcLob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
  ): Promise<void> {
    return this.call("copy", destLob, srcLob, amount, destOffset, srcOffset);
  }

  /** Resolves with the count erased or, if `offset` is past the end, with `amount`. */
  erase(lobLoc: LobArgument, amount: NumberInput, offset?: NumberInput): Promise<number | bigint> {
    return this.call("erase", lobLoc, amount, offset);
  }

  trim(lobLoc: LobArgument, newlen: NumberInput): Promise<void> {
    return this.call("trim", lobLoc, newlen);
  }

  fragmentInsert(lobLoc: LobArgument, amount: NumberInput, offset: NumberInput, buffer: LobBuffer): Promise<void> {
    return this.call("fragmentInsert", lobLoc, amount, offset, buffer);
  }

  fragmentDelete(lobLoc: LobArgument, amount: NumberInput, offset: NumberInput): Promise<void> {
    return this.call("fragmentDelete", lobLoc, amount, offset);
  }

  fragmentReplace(
    lobLoc: LobArgument,
    oldAmount: NumberInput,
    newAmount: NumberInput,
    offset: NumberInput,
    buffer: LobBuffer,
  ): Promise<void> {
    return this.call("fragmentReplace", lobLoc, oldAmount, newAmount, offset, buffer);
  }

  fragmentMove(
    lobLoc: LobArgument,
    amount: NumberInput,
    srcOffset: NumberInput,
    destOffset: NumberInput,
  ): Promise<void> {
    return this.call("fragmentMove", lobLoc, amount, srcOffset, destOffset);
  }

  getOptions(lobLoc: LobArgument, optionTypes: NumberInput): Promise<number> {
    return this.call("getOptions", lobLoc, optionTypes);
  }

  setOptions(lobLoc: LobArgument, optionTypes: NumberInput, options: NumberInput): Promise<void> {
    return this.call("setOptions", lobLoc, optionTypes, options);
  }

  getContentType(lobLoc: LobArgument): Promise<string | null> {
    return this.call("getContentType", lobLoc);
  }

  /** Null or empty text clears it. */
  setContentType(lobLoc: LobArgument, contenttype: string | null): Promise<void> {
    return this.call("setContentType", lobLoc, contenttype);
  }

  open(lobLoc: LobArgument, openMode?: NumberInput): Promise<void> {
    return this.call("open", lobLoc, openMode);
  }

  close(lobLoc: LobArgument): Promise<void> {
    return this.call("close", lobLoc);
  }

  /** 1 or 0. */
  isOpen(lobLoc: LobArgument): Promise<number> {
    return this.call("isOpen", lobLoc);
  }

  /** `kind` stands for the type of Oracle's `lob_loc`. `cache` and `dur` are hints, without effect. */
  createTemporary(kind: StoreKind, cache: boolean | null = true, dur?: NumberInput): Promise<LocatorRef> {
    return this.call("createTemporary", kind, cache, dur);
  }

  freeTemporary(lobLoc: LobArgument): Promise<void> {
    return this.call("freeTemporary", lobLoc);
  }

  /** 1 or 0. */
  isTemporary(lobLoc: LobArgument): Promise<number | null> {
    return this.call("isTemporary", lobLoc);
  }

  isSecureFile(lobLoc: LobArgument): Promise<boolean> {
    return this.call("isSecureFile", lobLoc);
  }

  getChunkSize(lobLoc: LobArgument): Promise<number> {
    return this.call("getChunkSize", lobLoc);
  }

  getStorageLimit(lobLoc: LobArgument): Promise<number> {
    return this.call("getStorageLimit", lobLoc);
  }

  /** SQL's BFILENAME: a locator, in a session. `directory` is spelt as it is stored. */
  async bfileName(directory: string, filename: string): Promise<LocatorRef> {
    const request = { bfile: refOf({ directory, filename }).bfile ?? undefined };
    return { locator: (await this.transport.unary(dbmsLobMethods.bfileName, request, this.requestOptions)).locator };
  }

  fileOpen(fileLoc: LobArgument, openMode?: NumberInput): Promise<void> {
    return this.call("fileOpen", fileLoc, openMode);
  }

  fileClose(fileLoc: LobArgument): Promise<void> {
    return this.call("fileClose", fileLoc);
  }

  fileCloseAll(): Promise<void> {
    return this.call("fileCloseAll");
  }

  /** 1 or 0. */
  fileExists(fileLoc: LobArgument): Promise<number> {
    return this.call("fileExists", fileLoc);
  }

  /** 1 or 0. */
  fileIsOpen(fileLoc: LobArgument): Promise<number> {
    return this.call("fileIsOpen", fileLoc);
  }

  fileGetName(fileLoc: LobArgument): Promise<{ dirAlias: string; filename: string }> {
    return this.call("fileGetName", fileLoc);
  }

  /** An `amount` of LOBMAXSIZE takes all the rest; any other must be there in full. */
  loadBlobFromFile(
    destLob: LobArgument,
    srcBfile: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
  ): Promise<TransferResult> {
    return this.call("loadBlobFromFile", destLob, srcBfile, amount, destOffset, srcOffset);
  }

  /** `amount` and `srcOffset` count bytes, and `destOffset` characters. */
  loadClobFromFile(
    destLob: LobArgument,
    srcBfile: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
    bfileCsid?: Csid,
    langContext?: NumberInput,
  ): Promise<TransferResult> {
    return this.call("loadClobFromFile", destLob, srcBfile, amount, destOffset, srcOffset, bfileCsid, langContext);
  }

  /** For a CLOB the file must be big-endian UTF-16. */
  loadFromFile(
    destLob: LobArgument,
    srcLob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
  ): Promise<void> {
    return this.call("loadFromFile", destLob, srcLob, amount, destOffset, srcOffset);
  }

  /** A character that the set lacks becomes `?`, and `warning` is then 1. */
  convertToBlob(
    destLob: LobArgument,
    srcClob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
    blobCsid?: Csid,
    langContext?: NumberInput,
  ): Promise<TransferResult> {
    return this.call("convertToBlob", destLob, srcClob, amount, destOffset, srcOffset, blobCsid, langContext);
  }

  /** `amount` and `srcOffset` count bytes, and `destOffset` characters. */
  convertToClob(
    destLob: LobArgument,
    srcBlob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
    blobCsid?: Csid,
    langContext?: NumberInput,
  ): Promise<TransferResult> {
    return this.call("convertToClob", destLob, srcBlob, amount, destOffset, srcOffset, blobCsid, langContext);
  }

  /** Writes a file in the DIRECTORY `fileLoc`, all at once and durably. `openMode` is `wb` or `ab`. */
  async clob2File(
    srcCl: LobArgument,
    fileLoc: string,
    fileName: string,
    csid?: Csid,
    openMode?: string,
  ): Promise<void> {
    // This refuses a name that cannot be sent as it is.
    refOf({ directory: fileLoc, filename: fileName });
    return this.call("clob2File", srcCl, fileLoc, fileName, csid, openMode);
  }

  /** Sends `values` as the subprogram's signature says. */
  private async call<Returned>(name: DbmsLobName, ...values: unknown[]): Promise<Returned> {
    const codec = codecOf(name);
    const request = codec.encodeRequest(values, refOf);
    return codec.decodeResponse(
      await this.transport.unary(dbmsLobMethods[name], request, this.requestOptions),
    ) as Returned;
  }
}
