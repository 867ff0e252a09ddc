/** What a daemon sends for a backup. proto/extgate/v1/backup.proto gives the order and the meaning. */

export interface BackupPack {
  readonly name: string;
  readonly size: number;
}

export interface BackupCell {
  readonly space: string;
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

export interface BackupPlan {
  readonly sent: readonly BackupPack[];
  readonly held: readonly BackupPack[];
  readonly lost: readonly string[];
}

export type BackupPart =
  | { readonly kind: "cells"; readonly cells: readonly BackupCell[] }
  | ({ readonly kind: "plan" } & BackupPlan)
  | { readonly kind: "data"; readonly data: Uint8Array }
  | { readonly kind: "packEnd"; readonly damage: string }
  | { readonly kind: "end" };
