/** The part of `client.dbmsLob` that deals with files and character sets. */
import type { LobRef, LocatorRef, TransferResult } from "../../values/lob.js";
import { type NumberInput, encodeLobNumber as number } from "../../wire/dbms-lob.js";
import { decodeTransfer, dbmsLobFileMethods as methods } from "../../wire/dbms-lob-file.js";
import type { pb } from "../../wire/pb.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { refOf } from "./lobs.js";

/** `"STORE/KEY"`, its two parts, a BFILE, a locator, or null for a NULL locator. */
export type LobArgument = string | LobRef | null;

/** A character set by Oracle's id or name. */
type Csid = number | string;

export function lob(argument: LobArgument): pb.LobRef.$Properties | undefined {
  return argument === null ? undefined : refOf(argument);
}

function rangeOf(
  destLob: LobArgument,
  amount: NumberInput,
  destOffset: NumberInput,
  srcOffset: NumberInput,
): pb.LoadFromFileRequest.$Properties {
  return {
    destLob: lob(destLob),
    amount: number(amount),
    destOffset: number(destOffset),
    srcOffset: number(srcOffset),
  };
}

export class DbmsLobFiles {
  constructor(
    protected readonly transport: Transport,
    protected readonly requestOptions: RequestOptions = {},
  ) {}

  /** SQL's BFILENAME: a locator, in a session. `directory` is spelt as it is stored. */
  async bfileName(directory: string, filename: string): Promise<LocatorRef> {
    const request = { bfile: refOf({ directory, filename }).bfile ?? undefined };
    return { locator: (await this.transport.unary(methods.bfileName, request, this.requestOptions)).locator };
  }

  async fileOpen(fileLoc: LobArgument, openMode?: NumberInput): Promise<void> {
    await this.transport.unary(
      methods.fileOpen,
      { fileLoc: lob(fileLoc), openMode: number(openMode) },
      this.requestOptions,
    );
  }

  async fileClose(fileLoc: LobArgument): Promise<void> {
    await this.transport.unary(methods.fileClose, { fileLoc: lob(fileLoc) }, this.requestOptions);
  }

  async fileCloseAll(): Promise<void> {
    await this.transport.unary(methods.fileCloseAll, {}, this.requestOptions);
  }

  /** 1 or 0. */
  async fileExists(fileLoc: LobArgument): Promise<number> {
    return (await this.transport.unary(methods.fileExists, { fileLoc: lob(fileLoc) }, this.requestOptions)).result;
  }

  /** 1 or 0. */
  async fileIsOpen(fileLoc: LobArgument): Promise<number> {
    return (await this.transport.unary(methods.fileIsOpen, { fileLoc: lob(fileLoc) }, this.requestOptions)).result;
  }

  async fileGetName(fileLoc: LobArgument): Promise<{ dirAlias: string; filename: string }> {
    const names = await this.transport.unary(methods.fileGetName, { fileLoc: lob(fileLoc) }, this.requestOptions);
    return { dirAlias: names.dirAlias, filename: names.filename };
  }

  /** An `amount` of LOBMAXSIZE takes all the rest; any other must be there in full. */
  async loadBlobFromFile(
    destLob: LobArgument,
    srcBfile: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
  ): Promise<TransferResult> {
    const range = rangeOf(destLob, amount, destOffset, srcOffset);
    const request = { ...range, srcBfile: lob(srcBfile) };
    return decodeTransfer((await this.transport.unary(methods.loadBlobFromFile, request, this.requestOptions)).result);
  }

  /** `amount` and `srcOffset` count bytes, and `destOffset` characters. */
  async loadClobFromFile(
    destLob: LobArgument,
    srcBfile: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
    bfileCsid?: Csid,
    langContext?: NumberInput,
  ): Promise<TransferResult> {
    const range = rangeOf(destLob, amount, destOffset, srcOffset);
    const request = {
      ...range,
      srcBfile: lob(srcBfile),
      bfileCsid: bfileCsid?.toString(),
      langContext: number(langContext),
    };
    return decodeTransfer((await this.transport.unary(methods.loadClobFromFile, request, this.requestOptions)).result);
  }

  /** For a CLOB the file must be big-endian UTF-16. */
  async loadFromFile(
    destLob: LobArgument,
    srcLob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
  ): Promise<void> {
    const range = rangeOf(destLob, amount, destOffset, srcOffset);
    const request = { ...range, srcLob: lob(srcLob) };
    await this.transport.unary(methods.loadFromFile, request, this.requestOptions);
  }

  /** A character that the set lacks becomes `?`, and `warning` is then 1. */
  async convertToBlob(
    destLob: LobArgument,
    srcClob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
    blobCsid?: Csid,
    langContext?: NumberInput,
  ): Promise<TransferResult> {
    const range = rangeOf(destLob, amount, destOffset, srcOffset);
    const request = {
      ...range,
      srcClob: lob(srcClob),
      blobCsid: blobCsid?.toString(),
      langContext: number(langContext),
    };
    return decodeTransfer((await this.transport.unary(methods.convertToBlob, request, this.requestOptions)).result);
  }

  /** `amount` and `srcOffset` count bytes, and `destOffset` characters. */
  async convertToClob(
    destLob: LobArgument,
    srcBlob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
    blobCsid?: Csid,
    langContext?: NumberInput,
  ): Promise<TransferResult> {
    const range = rangeOf(destLob, amount, destOffset, srcOffset);
    const request = {
      ...range,
      srcBlob: lob(srcBlob),
      blobCsid: blobCsid?.toString(),
      langContext: number(langContext),
    };
    return decodeTransfer((await this.transport.unary(methods.convertToClob, request, this.requestOptions)).result);
  }

  /** Writes a file in the DIRECTORY `fileLoc`, all at once and durably. `openMode` is `wb` or `ab`. */
  async clob2File(
    srcCl: LobArgument,
    fileLoc: string,
    fileName: string,
    csid?: Csid,
    openMode?: string,
  ): Promise<void> {
    const name = refOf({ directory: fileLoc, filename: fileName }).bfile?.filename;
    const request = { srcCl: lob(srcCl), fileLoc, fileName: name, csid: csid?.toString(), openMode };
    await this.transport.unary(methods.clob2File, request, this.requestOptions);
  }
}
