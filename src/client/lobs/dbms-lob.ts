/** `client.dbmsLob`: Oracle's DBMS_LOB, with its argument order. null is NULL, and undefined takes the default. */
import type Long from "long";
import type { LobBuffer } from "../../values/dbms-lob.js";
import type { LocatorRef, StoreKind } from "../../values/lob.js";
import { narrowInteger } from "../../values/value.js";
import {
  decodeLobBuffer,
  encodeLobBuffer,
  dbmsLobMethods as methods,
  type NumberInput,
  encodeLobNumber as number,
} from "../../wire/dbms-lob.js";
import { KINDS } from "../../wire/lob.js";
import { fromLong } from "../../wire/pb.js";
import type { RequestOptions } from "../transport/transport.js";
import { DbmsLobFiles, type LobArgument, lob } from "./dbms-lob-files.js";

export type { LobArgument };

function numberOrNull(value: Long | null | undefined): number | null {
  return value ? fromLong(value) : null;
}

export class DbmsLob extends DbmsLobFiles {
  /** The same calls, with a signal that cancels them. */
  with(options: RequestOptions): DbmsLob {
    return new DbmsLob(this.transport, options);
  }

  async getLength(lobLoc: LobArgument): Promise<number | null> {
    const { result } = await this.transport.unary(methods.getLength, { lobLoc: lob(lobLoc) }, this.requestOptions);
    return numberOrNull(result);
  }

  /** Fails with ORA-01403 if `offset` is past the end. `amount` comes back as the count read. */
  async read(
    lobLoc: LobArgument,
    amount: NumberInput,
    offset: NumberInput,
  ): Promise<{ amount: number; buffer: Buffer | string }> {
    const request = { lobLoc: lob(lobLoc), amount: number(amount), offset: number(offset) };
    const response = await this.transport.unary(methods.read, request, this.requestOptions);
    return { amount: response.amount, buffer: decodeLobBuffer(response.buffer) ?? "" };
  }

  /** The amount comes before the offset, unlike in SQL. */
  async substr(lobLoc: LobArgument, amount?: NumberInput, offset?: NumberInput): Promise<Buffer | string | null> {
    const request = { lobLoc: lob(lobLoc), amount: number(amount), offset: number(offset) };
    const { result } = await this.transport.unary(methods.substr, request, this.requestOptions);
    return decodeLobBuffer(result);
  }

  /** The position of the `nth` match, or 0. */
  async instr(
    lobLoc: LobArgument,
    pattern: LobBuffer,
    offset?: NumberInput,
    nth?: NumberInput,
  ): Promise<number | null> {
    const request = {
      lobLoc: lob(lobLoc),
      pattern: encodeLobBuffer(pattern),
      offset: number(offset),
      nth: number(nth),
    };
    const { result } = await this.transport.unary(methods.instr, request, this.requestOptions);
    return numberOrNull(result);
  }

  /** -1, 0 or 1. */
  async compare(
    lob1: LobArgument,
    lob2: LobArgument,
    amount?: NumberInput,
    offset1?: NumberInput,
    offset2?: NumberInput,
  ): Promise<number | null> {
    const request = {
      lob1: lob(lob1),
      lob2: lob(lob2),
      amount: number(amount),
      offset1: number(offset1),
      offset2: number(offset2),
    };
    const { result } = await this.transport.unary(methods.compare, request, this.requestOptions);
    return result ?? null;
  }

  async write(lobLoc: LobArgument, amount: NumberInput, offset: NumberInput, buffer: LobBuffer): Promise<void> {
    const request = {
      lobLoc: lob(lobLoc),
      amount: number(amount),
      offset: number(offset),
      buffer: encodeLobBuffer(buffer),
    };
    await this.transport.unary(methods.write, request, this.requestOptions);
  }

  async writeAppend(lobLoc: LobArgument, amount: NumberInput, buffer: LobBuffer): Promise<void> {
    const request = { lobLoc: lob(lobLoc), amount: number(amount), buffer: encodeLobBuffer(buffer) };
    await this.transport.unary(methods.writeAppend, request, this.requestOptions);
  }

  async append(destLob: LobArgument, srcLob: LobArgument): Promise<void> {
    const request = { destLob: lob(destLob), srcLob: lob(srcLob) };
    await this.transport.unary(methods.append, request, this.requestOptions);
  }

  async copy(
    destLob: LobArgument,
    srcLob: LobArgument,
    amount: NumberInput,
    destOffset?: NumberInput,
    srcOffset?: NumberInput,
  ): Promise<void> {
    const request = {
      destLob: lob(destLob),
      srcLob: lob(srcLob),
      amount: number(amount),
      destOffset: number(destOffset),
      srcOffset: number(srcOffset),
    };
    await this.transport.unary(methods.copy, request, this.requestOptions);
  }

  /** Resolves with the count erased or, if `offset` is past the end, with `amount`. */
  async erase(lobLoc: LobArgument, amount: NumberInput, offset?: NumberInput): Promise<number | bigint> {
    const request = { lobLoc: lob(lobLoc), amount: number(amount), offset: number(offset) };
    const response = await this.transport.unary(methods.erase, request, this.requestOptions);
    return narrowInteger(response.amount.toBigInt());
  }

  async trim(lobLoc: LobArgument, newlen: NumberInput): Promise<void> {
    const request = { lobLoc: lob(lobLoc), newlen: number(newlen) };
    await this.transport.unary(methods.trim, request, this.requestOptions);
  }

  async fragmentInsert(
    lobLoc: LobArgument,
    amount: NumberInput,
    offset: NumberInput,
    buffer: LobBuffer,
  ): Promise<void> {
    const request = {
      lobLoc: lob(lobLoc),
      amount: number(amount),
      offset: number(offset),
      buffer: encodeLobBuffer(buffer),
    };
    await this.transport.unary(methods.fragmentInsert, request, this.requestOptions);
  }

  async fragmentDelete(lobLoc: LobArgument, amount: NumberInput, offset: NumberInput): Promise<void> {
    const request = { lobLoc: lob(lobLoc), amount: number(amount), offset: number(offset) };
    await this.transport.unary(methods.fragmentDelete, request, this.requestOptions);
  }

  async fragmentReplace(
    lobLoc: LobArgument,
    oldAmount: NumberInput,
    newAmount: NumberInput,
    offset: NumberInput,
    buffer: LobBuffer,
  ): Promise<void> {
    const request = {
      lobLoc: lob(lobLoc),
      oldAmount: number(oldAmount),
      newAmount: number(newAmount),
      offset: number(offset),
      buffer: encodeLobBuffer(buffer),
    };
    await this.transport.unary(methods.fragmentReplace, request, this.requestOptions);
  }

  async fragmentMove(
    lobLoc: LobArgument,
    amount: NumberInput,
    srcOffset: NumberInput,
    destOffset: NumberInput,
  ): Promise<void> {
    const request = {
      lobLoc: lob(lobLoc),
      amount: number(amount),
      srcOffset: number(srcOffset),
      destOffset: number(destOffset),
    };
    await this.transport.unary(methods.fragmentMove, request, this.requestOptions);
  }

  async getOptions(lobLoc: LobArgument, optionTypes: NumberInput): Promise<number> {
    const request = { lobLoc: lob(lobLoc), optionTypes: number(optionTypes) };
    return (await this.transport.unary(methods.getOptions, request, this.requestOptions)).result;
  }

  async setOptions(lobLoc: LobArgument, optionTypes: NumberInput, options: NumberInput): Promise<void> {
    const request = { lobLoc: lob(lobLoc), optionTypes: number(optionTypes), options: number(options) };
    await this.transport.unary(methods.setOptions, request, this.requestOptions);
  }

  async getContentType(lobLoc: LobArgument): Promise<string | null> {
    const { result } = await this.transport.unary(methods.getContentType, { lobLoc: lob(lobLoc) }, this.requestOptions);
    return result ?? null;
  }

  /** Null or empty text clears it. */
  async setContentType(lobLoc: LobArgument, contenttype: string | null): Promise<void> {
    await this.transport.unary(
      methods.setContentType,
      { lobLoc: lob(lobLoc), contenttype: contenttype ?? "" },
      this.requestOptions,
    );
  }

  async open(lobLoc: LobArgument, openMode?: NumberInput): Promise<void> {
    const request = { lobLoc: lob(lobLoc), openMode: number(openMode) };
    await this.transport.unary(methods.open, request, this.requestOptions);
  }

  async close(lobLoc: LobArgument): Promise<void> {
    await this.transport.unary(methods.close, { lobLoc: lob(lobLoc) }, this.requestOptions);
  }

  /** 1 or 0. */
  async isOpen(lobLoc: LobArgument): Promise<number> {
    return (await this.transport.unary(methods.isOpen, { lobLoc: lob(lobLoc) }, this.requestOptions)).result;
  }

  /** `kind` stands for the type of Oracle's `lob_loc`. `cache` and `dur` are hints, without effect. */
  async createTemporary(kind: StoreKind, cache: boolean | null = true, dur?: NumberInput): Promise<LocatorRef> {
    const request = { kind: KINDS.indexOf(kind), cache, dur: number(dur) };
    return { locator: (await this.transport.unary(methods.createTemporary, request, this.requestOptions)).locator };
  }

  async freeTemporary(lobLoc: LobArgument): Promise<void> {
    await this.transport.unary(methods.freeTemporary, { lobLoc: lob(lobLoc) }, this.requestOptions);
  }

  /** 1 or 0. */
  async isTemporary(lobLoc: LobArgument): Promise<number | null> {
    const { result } = await this.transport.unary(methods.isTemporary, { lobLoc: lob(lobLoc) }, this.requestOptions);
    return result ?? null;
  }

  async isSecureFile(lobLoc: LobArgument): Promise<boolean> {
    return (await this.transport.unary(methods.isSecureFile, { lobLoc: lob(lobLoc) }, this.requestOptions)).result;
  }

  async getChunkSize(lobLoc: LobArgument): Promise<number> {
    return (await this.transport.unary(methods.getChunkSize, { lobLoc: lob(lobLoc) }, this.requestOptions)).result;
  }

  async getStorageLimit(lobLoc: LobArgument): Promise<number> {
    const { result } = await this.transport.unary(
      methods.getStorageLimit,
      { lobLoc: lob(lobLoc) },
      this.requestOptions,
    );
    return fromLong(result);
  }
}
