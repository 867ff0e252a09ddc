/** What a routine does to LOBs through their handles. Positions count from 0, and text is UTF-16. */

import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Datum } from "../../values/datum.js";
import { DBMS_LOB } from "../../values/dbms-lob.js";
import type { Bfile, LobKind } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import { overwrite, type Part } from "../content/parts.js";
import type { UnitRange } from "../content/range.js";
import { isText } from "../dbms/arguments.js";
import { transfer } from "../dbms/loading.js";
import { splitsPair } from "../dbms/scan.js";
import * as state from "../dbms/state.js";
import * as writing from "../dbms/writing.js";
import { BfileLocator, openFilesOf } from "../workspace/bfile-locator.js";
import { isFileLocator } from "../workspace/locators.js";
import type { LobScope } from "../workspace/scope.js";
import type { Held, LobHandles } from "./handles.js";

const MOST_READ_UNITS = 1 << 20;

function wrongArgument(what: string): ExtgateError {
  return new ExtgateError(Errors.badLobArgument, `a callback has a wrong ${what}`, {
    remedy: "Check the arguments that the routine gives to its LOB functions.",
  });
}

/** With no `at`, all of the source is appended. */
interface CopyRange {
  readonly source: number;
  readonly at: number | undefined;
  readonly from: number | undefined;
  readonly amount: number | undefined;
}

function partOf(kind: LobKind, data: Buffer): Part {
  if (!isText(kind)) return { data, units: data.length };
  const text = data.toString("utf16le");
  if (/\p{Surrogate}/u.test(text)) throw wrongArgument("buffer, with half a surrogate pair");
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
    readonly scope: LobScope,
    readonly handles: LobHandles,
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

  async write(lob: Held, at: number | undefined, data: Buffer): Promise<void> {
    await this.lock(lob);
    await this.scope.edit(lob, (latest) => overwrite(latest, at ?? latest.info.length, partOf(latest.info.kind, data)));
  }

  async trim(lob: Held, length: number): Promise<void> {
    await this.lock(lob);
    await writing.trim(this.scope, lob, BigInt(length));
  }

  async erase(lob: Held, at: number, amount: number): Promise<Datum> {
    await this.lock(lob);
    return writing.erase(this.scope, lob, BigInt(amount), BigInt(at + 1));
  }

  async open(lob: Held, isForWriting: boolean): Promise<void> {
    if (isForWriting) await this.lock(lob);
    await state.open(this.scope, lob, BigInt(isForWriting ? DBMS_LOB.LOB_READWRITE : DBMS_LOB.LOB_READONLY));
  }

  async free(handle: number, lob: Held): Promise<void> {
    if (await state.isTemporary(this.scope, lob)) return this.handles.free(handle, lob);
    throw new ExtgateError(Errors.badLocator, "the LOB is not temporary", { remedy: "Free only temporary LOBs." });
  }

  async endDuration(duration: number): Promise<void> {
    for (const [handle, held] of this.handles.entries()) {
      if (held.duration === duration) await this.handles.free(handle, held);
    }
  }

  async closeFiles(): Promise<void> {
    for (const file of openFilesOf(this.scope.workspace)) await file.close();
  }

  fileExists(lob: Held): Promise<boolean> {
    return this.scope.workspace.host.bfiles.exists(this.fileOf(lob), this.scope.fileUser);
  }

  isSame(lob: Held, other: Held): boolean {
    return this.identityOf(lob) === this.identityOf(other);
  }

  read(lob: Held, at: number, amount: number): Promise<{ length: number; data: Buffer }> {
    const work = async (opened: OpenLob): Promise<{ length: number; data: Buffer }> => {
      const { length, kind } = opened.info;
      const span = { start: Math.min(at, length), end: Math.min(at + Math.min(amount, MOST_READ_UNITS), length) };
      return { length, data: await (isText(kind) ? unitsIn : bytesIn)(opened, span, this.scope.signal) };
    };
    return this.scope.read(lob, work, true);
  }

  async copy(lob: Held, ask: CopyRange): Promise<void> {
    const { scope } = this;
    await this.lock(lob);
    const source = this.handles.find(ask.source);
    if (ask.at === undefined) return void (await writing.append(scope, lob, source));
    if (ask.amount === undefined || ask.from === undefined) throw wrongArgument("range");
    const amount = BigInt(ask.amount);
    const [destOffset, srcOffset] = [BigInt(ask.at + 1), BigInt(ask.from + 1)];
    if (!isFileLocator(scope.locator(source.locator)))
      return void (await writing.copy(scope, lob, source, amount, destOffset, srcOffset));
    const rest = ask.amount === Number.MAX_SAFE_INTEGER ? DBMS_LOB.LOBMAXSIZE : amount;
    await transfer(scope, "LOADFROMFILE", {
      dest: lob,
      source,
      amount: rest,
      destOffset,
      srcOffset,
      csid: "",
      langContext: 0n,
    });
  }

  async describe(lob: Held): Promise<{ kind: LobKind; open: boolean; temporary: boolean }> {
    const found = this.scope.locator(lob.locator);
    const open = await state.isOpen(this.scope, lob);
    if (isFileLocator(found)) return { kind: "BFILE", open, temporary: false, ...found.bfile };
    const { kind, row } = found.snapshot.attributes;
    return { kind, open, temporary: row === undefined };
  }

  /** As with any write to a name, a LOB that the caller named is locked when it is first written. */
  private async lock(lob: Held): Promise<void> {
    if (lob.unlocked === undefined) return;
    await this.scope.free(await this.scope.locate(lob.unlocked, { forUpdate: true }));
    lob.unlocked = undefined;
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
