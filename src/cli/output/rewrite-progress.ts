/** The progress bar of the rewrites that follow a change of options. */
import { setTimeout as delay } from "node:timers/promises";
import type { ExtgateClient, RewriteStatus } from "../../client/index.js";
import { ProgressBar } from "./progress.js";

const POLL_MS = 200;

/** Draws the rewrites' progress until `isOver` says so or `signal` aborts, and gives their last state. */
export async function followRewrites(
  client: ExtgateClient,
  isOver: (rewrites: readonly RewriteStatus[]) => boolean,
  signal?: AbortSignal,
): Promise<RewriteStatus[]> {
  const progress = new ProgressBar();
  signal?.addEventListener("abort", () => progress.stop());
  try {
    for (;;) {
      const rewrites = await client.rewrites({ signal });
      if (isOver(rewrites)) return rewrites;
      progress.total = rewrites.reduce((sum, { totalBytes }) => sum + totalBytes, 0);
      if (progress.total > 0) progress.update(rewrites.reduce((sum, { doneBytes }) => sum + doneBytes, 0));
      await delay(POLL_MS, undefined, { signal });
    }
  } finally {
    progress.stop();
  }
}

/** Shows the bar while a statement runs, if it is one that rewrites. Gives the function that clears it. */
export function showRewritesOf(client: ExtgateClient, action: string): () => void {
  const controller = new AbortController();
  if (process.stderr.isTTY && (action === "ALTER TABLE" || action === "ALTER LOB STORE")) {
    // The statement reports any fault of the connection.
    followRewrites(client, () => false, controller.signal).catch(() => {});
  }
  return () => controller.abort();
}
