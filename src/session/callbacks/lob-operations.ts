/** The LOB callbacks of docs/agent-protocol.md, in any language's agent. What an agent sends is not trusted. */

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
import type { Datum, DatumMap } from "../../values/datum.js";
import { DBMS_LOB } from "../../values/dbms-lob.js";
import type { Bfile, LobKind } from "../../values/lob.js";
import type { Held, LobHandles } from "./lob-handles.js";

const MOST_READ_UNITS = 1 << 20;

function malformed(what: string): ExtgateError {
  return new ExtgateError(Errors.badLobArgument, `a callback has a wrong ${what}`, {
    remedy: "Check the arguments that the routine gives to its LOB functions.",
  });
}

function count(ask: DatumMap, name: string): number {
  const value = ask[name];
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
  throw malformed(name);
}

function partOf(kind: LobKind, data: Datum | undefined): Part {
  if (!(data instanceof Buffer)) throw malformed("buffer");
  if (!isText(kind)) return { data, units: data.length };
  const text = data.toString("utf16le");
  if (/\p{Surrogate}/u.test(text)) throw malformed("buffer, with half a surrogate pair");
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

  async answer(ask: DatumMap): Promise<Datum> {
    const { scope, handles } = this;
    switch (ask.op) {
      case "lob.create":
        return this.create(ask);
      case "lob.file":
        return this.locateFile({ directory: String(ask.directory), filename: String(ask.filename) });
      case "lob.closeFiles":
        for (const file of openFilesOf(scope.workspace)) await file.close();
        return null;
      case "lob.endDuration":
        for (const [handle, held] of handles.entries()) {
          if (held.duration === count(ask, "duration")) await handles.free(handle, held);
        }
        return null;
      default:
        return this.onLob(ask, handles.find(ask.lob));
    }
  }

  private async onLob(ask: DatumMap, lob: Held): Promise<Datum> {
    const { scope } = this;
    switch (ask.op) {
      case "lob.read":
        return this.read(lob, count(ask, "at"), count(ask, "amount"));
      case "lob.length":
        return { length: await scope.read(lob, async ({ info }) => info.length) };
      case "lob.describe":
        return this.describe(lob);
      case "lob.chunk":
        return { bytes: await state.getChunkSize(scope, lob) };
      case "lob.exists":
        return { exists: await scope.workspace.host.bfiles.exists(this.fileOf(lob), scope.fileUser) };
      case "lob.equal":
        return this.identityOf(lob) === this.identityOf(this.handles.find(ask.other));
      case "lob.assign":
        return this.copyOf(lob);
      case "lob.erase":
        await this.lock(lob);
        return writing.erase(scope, lob, BigInt(count(ask, "amount")), BigInt(count(ask, "at") + 1));
      default:
        await this.change(ask, lob);
        return null;
    }
  }

  private async change(ask: DatumMap, lob: Held): Promise<unknown> {
    const { scope } = this;
    switch (ask.op) {
      case "lob.write":
        await this.lock(lob);
        return scope.edit(lob, (latest) => {
          const at = ask.at === undefined ? latest.info.length : count(ask, "at");
          return overwrite(latest, at, partOf(latest.info.kind, ask.data));
        });
      case "lob.trim":
        await this.lock(lob);
        return writing.trim(scope, lob, BigInt(count(ask, "length")));
      case "lob.copy":
        await this.lock(lob);
        return this.copy(ask, lob, this.handles.find(ask.source));
      case "lob.open":
        if (ask.write) await this.lock(lob);
        return state.open(scope, lob, BigInt(ask.write ? DBMS_LOB.LOB_READWRITE : DBMS_LOB.LOB_READONLY));
      case "lob.close":
        return state.close(scope, lob);
      case "lob.free":
        if (await state.isTemporary(scope, lob)) return this.handles.free(count(ask, "lob"), lob);
        throw new ExtgateError(Errors.badLocator, "the LOB is not temporary", { remedy: "Free only temporary LOBs." });
      default:
        throw malformed("operation");
    }
  }

  /** As with any write to a name, a LOB that the caller named is locked when it is first written. */
  private async lock(lob: Held): Promise<void> {
    if (lob.unlocked === undefined) return;
    await this.scope.free(await this.scope.locate(lob.unlocked, { forUpdate: true }));
    lob.unlocked = undefined;
  }

  private async create(ask: DatumMap): Promise<number> {
    const { kind } = ask;
    if (kind !== "BLOB" && kind !== "CLOB" && kind !== "NCLOB") throw malformed("kind of LOB");
    const duration = ask.duration === undefined ? undefined : count(ask, "duration");
    return this.handles.own({
      locator: await this.scope.createTemporary(kind),
      duration,
      isLasting: ask.lasting === true,
    });
  }

  private read(lob: Held, at: number, amount: number): Promise<Datum> {
    const work = async (opened: OpenLob): Promise<Datum> => {
      const { length, kind } = opened.info;
      const span = { start: Math.min(at, length), end: Math.min(at + Math.min(amount, MOST_READ_UNITS), length) };
      return { length, data: await (isText(kind) ? unitsIn : bytesIn)(opened, span, this.scope.signal) };
    };
    return this.scope.read(lob, work, true);
  }

  private async copy(ask: DatumMap, lob: Held, source: Held): Promise<unknown> {
    const { scope } = this;
    if (ask.at === undefined) return writing.append(scope, lob, source);
    const amount = BigInt(count(ask, "amount"));
    const [destOffset, srcOffset] = [BigInt(count(ask, "at") + 1), BigInt(count(ask, "from") + 1)];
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
