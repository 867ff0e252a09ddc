/** Makes a statement that changes stores wait for their rewrites. The work itself does not depend on the wait. */

import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError, type SourcePosition } from "../../errors/index.js";
import type { Rewrites } from "../../lob/rewrites/rewrites.js";
import type { Notice } from "../../wire/sql.js";

export async function awaitRewrites(
  rewrites: Rewrites,
  stores: readonly string[],
  position: SourcePosition,
  signal: Signal,
): Promise<Notice[]> {
  await rewrites.review();
  const notices: Notice[] = [];
  for (const store of stores) {
    const { state, error } = (await rewrites.settled(store, signal)) ?? {};
    const unfinished = `${store} has its new options, but not all of its LOBs are rewritten`;
    if (error !== undefined) {
      const remedy = `${error.remedy} Then run ALTER LOB STORE ${store} () to go on.`;
      throw error.amend({ reason: `${unfinished}: ${error.reason}`, remedy, position });
    }
    if (state === "WAITING_FOR_WALLET") {
      const remedy = "Run `extgate wallet open`; the rewrite then goes on by itself.";
      throw new ExtgateError(Errors.walletClosed, `${unfinished}: the wallet is not open`, { remedy, position });
    }
    if (state === "WAITING_FOR_READERS") {
      const text = `locators or transfers from before still use old copies in ${store}, which stay on the disk until those end`;
      notices.push({ text: `${text}; \`extgate rewrites --wait\` waits for that`, position });
    }
  }
  return notices;
}
