/** The LOB callbacks of docs/agent-protocol.md, in any language's agent. */

import { type Callback, malformedCallback } from "../../agents/protocol/callbacks.js";
import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { OpenLob } from "../../lob/content/open-lob.js";
import { overwrite, type Part } from "../../lob/content/parts.js";
import type { UnitRange } from "../../lob/content/range.js";
import { isText } from "../../lob/dbms/arguments.js";
import { transfer } from "../../lob/dbms/loading.js";
import { splitsPair } from "../../lob/dbms/scan.js";
import * as state from "../../lob/dbms/state.js";
import * as writing from "../../lob/dbms/writing.js";
import { BfileLocator, openFilesOf } from "../../lob/workspace/bfile-locator.js";
import { isFileLocator } from "../../lob/workspace/locators.js";
import type { LobScope } from "../../lob/workspace/scope.js";
import type { Datum } from "../../values/datum.js";
import { DBMS_LOB } from "../../values/dbms-lob.js";
import type { Bfile, LobKind } from "../../values/lob.js";
import type { Held, LobHandles } from "./lob-handles.js";

const MOST_READ_UNITS = 1 << 20;

function partOf(kind: LobKind, data: Buffer): Part {
  if (!isText(kind)) return { data, units: data.length };
  const text = data.toString("utf16le");
  if (/\p{Surrogate}/u.test(text)) throw malformedCallback("lob.write", "buffer, with half a surrogate pair");
  return { data: Buffer.from(text), units: text.length };
}

export async function bytesIn(lob: OpenLob, span: UnitRange, signal: Signal): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  if (span.start < span.end) for await (const piece of lob.read(span, signal)) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** As UTF-16, so the span may cut a surrogate pair. */
async function unitsIn(lob: OpenLob, span: UnitRange, signal: Signal): Promise<Buffer> {
  const start = (await splitsPair(lob, span.start, signal)) ? span.start - 1 : span.start;
  const end = (await splitsPair(lob, span.end, signal)) ? span.end + 1 : span.end;
  const text = (await bytesIn(lob, { start, end }, signal)).toString();
  return Buffer.from(text.slice(span.start - start, span.end - start), "utf16le");
}

export class LobOperations {
  constructor(
    private readonly scope: LobScope,
    private readonly handles: LobHandles,
  ) {}

  locateFile(bfile: Bfile): number {
    return this.handles.own({ locator: this.scope.adopt(new BfileLocator(this.scope.workspace, bfile)) });
  }

  /** A second locator of the same LOB. */
  copyOf({ locator, unlocked }: Held): number {
    const found = this.scope.locator(locator);
    if (isFileLocator(found)) return this.locateFile(found.bfile);
    return this.handles.own({ locator: this.scope.copyLocator(locator), unlocked });
  }

  async answer(ask: Callback<"lobs">): Promise<Datum> {
    const { scope, handles } = this;
    switch (ask.op) {
      case "lob.create": {
        const locator = await scope.createTemporary(ask.kind);
        return handles.own({ locator, duration: ask.duration, isLasting: ask.lasting === true });
      }
      case "lob.file":
        return this.locateFile({ directory: ask.directory, filename: ask.filename });
      case "lob.closeFiles":
        for (const file of openFilesOf(scope.workspace)) await file.close();
        return null;
      case "lob.endDuration":
        for (const [handle, held] of handles.entries()) {
          if (held.duration === ask.duration) await handles.free(handle, held);
        }
        return null;
    }
    const lob = handles.find(ask.lob);
    switch (ask.op) {
      case "lob.read":
        return this.read(lob, ask.at, ask.amount);
      case "lob.length":
        return { length: await scope.read(lob, async ({ info }) => info.length) };
      case "lob.describe":
        return this.describe(lob);
      case "lob.chunk":
        return { bytes: await state.getChunkSize(scope, lob) };
      case "lob.exists":
        return { exists: await scope.workspace.host.bfiles.exists(this.fileOf(lob), scope.fileUser) };
      case "lob.equal":
        return this.identityOf(lob) === this.identityOf(handles.find(ask.other));
      case "lob.assign":
        return this.copyOf(lob);
      case "lob.erase":
        await this.lock(lob);
        return writing.erase(scope, lob, BigInt(ask.amount), BigInt(ask.at + 1));
      case "lob.write":
        await this.lock(lob);
        await scope.edit(lob, (latest) =>
          overwrite(latest, ask.at ?? latest.info.length, partOf(latest.info.kind, ask.data)),
        );
        return null;
      case "lob.trim":
        await this.lock(lob);
        await writing.trim(scope, lob, BigInt(ask.length));
        return null;
      case "lob.copy":
        await this.lock(lob);
        await this.copy(ask, lob, handles.find(ask.source));
        return null;
      case "lob.open":
        if (ask.write) await this.lock(lob);
        await state.open(scope, lob, BigInt(ask.write ? DBMS_LOB.LOB_READWRITE : DBMS_LOB.LOB_READONLY));
        return null;
      case "lob.close":
        await state.close(scope, lob);
        return null;
      case "lob.free":
        if (!(await state.isTemporary(scope, lob))) {
          throw new ExtgateError(Errors.badLocator, "the LOB is not temporary", {
            remedy: "Free only temporary LOBs.",
          });
        }
        await handles.free(ask.lob, lob);
        return null;
    }
  }

  /** As with any write to a name, a LOB that the caller named is locked when it is first written. */
  private async lock(lob: Held): Promise<void> {
    if (lob.unlocked === undefined) return;
    await this.scope.free(await this.scope.locate(lob.unlocked, { forUpdate: true }));
    lob.unlocked = undefined;
  }

  private read(lob: Held, at: number, amount: number): Promise<Datum> {
    const work = async (opened: OpenLob): Promise<Datum> => {
      const { length, kind } = opened.info;
      const span = { start: Math.min(at, length), end: Math.min(at + Math.min(amount, MOST_READ_UNITS), length) };
      return { length, data: await (isText(kind) ? unitsIn : bytesIn)(opened, span, this.scope.signal) };
    };
    return this.scope.read(lob, work, true);
  }

  private async copy(ask: Callback<"lobs"> & { op: "lob.copy" }, lob: Held, source: Held): Promise<unknown> {
    const { scope } = this;
    if (ask.at === undefined) return writing.append(scope, lob, source);
    if (ask.amount === undefined || ask.from === undefined) throw malformedCallback(ask.op, "range");
    const amount = BigInt(ask.amount);
    const [destOffset, srcOffset] = [BigInt(ask.at + 1), BigInt(ask.from + 1)];
    if (!isFileLocator(scope.locator(source.locator)))
      return writing.copy(scope, lob, source, amount, destOffset, srcOffset);
    const rest = ask.amount === Number.MAX_SAFE_INTEGER ? DBMS_LOB.LOBMAXSIZE : amount;
    return transfer(scope, "LOADFROMFILE", {
      dest: lob,
      source,
      amount: rest,
      destOffset,
      srcOffset,
      csid: "",
      langContext: 0n,
    });
  }

  private async describe(lob: Held): Promise<Datum> {
    const found = this.scope.locator(lob.locator);
    const open = await state.isOpen(this.scope, lob);
    if (isFileLocator(found)) return { kind: "BFILE", open, temporary: false, ...found.bfile };
    const { kind, row } = found.snapshot.attributes;
    return { kind, open, temporary: row === undefined };
  }

  private fileOf({ locator }: Held): Bfile {
    const found = this.scope.locator(locator);
    if (isFileLocator(found)) return found.bfile;
    throw new ExtgateError(Errors.badLocator, "the locator is not a BFILE's", {
      remedy: "Give the locator of a BFILE.",
    });
  }

  private identityOf({ locator }: Held): string {
    const found = this.scope.locator(locator);
    if (isFileLocator(found)) return JSON.stringify([found.bfile.directory, found.bfile.filename]);
    return found.snapshot.attributes.row?.id ?? locator;
  }
}
