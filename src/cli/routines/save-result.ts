/** `extgate call --save-file` and `--save-lob`: a LOB result of any size, streamed from a session's locator. */

import type { CallResult, ExtgateClient, Session } from "../../client/index.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { parseLobName } from "../../values/lob.js";
import { isLobRef } from "../../values/value.js";
import { HeadRecorder, warnIfGarbled } from "../lobs/garbled-text.js";
import { writeOutput } from "../local-files.js";

export interface SaveFlags {
  readonly saveFile?: string;
  readonly saveLob?: string;
}

const LOB_TYPE = /^(BLOB|N?CLOB|BFILE)$/;

function notOneLob(reason: string): ExtgateError {
  return new ExtgateError(Errors.badRequest, reason, {
    remedy: "Save only from a routine whose result, or else whose one OUT or IN OUT LOB, has a value.",
  });
}

/**
 * The call commits only once its LOB is saved, and an old file is replaced only once the call has committed.
 * The answer has the place where the LOB went instead of the LOB.
 */
export async function callAndSave(
  client: ExtgateClient,
  name: string,
  { saveFile = "-", saveLob }: SaveFlags,
  call: (session: Session) => Promise<CallResult>,
): Promise<CallResult> {
  const target = saveLob === undefined ? undefined : parseLobName(saveLob);
  const givesLob = (await client.describe(name)).some(
    ({ returns, parameters }) =>
      LOB_TYPE.test(returns ?? "") || parameters.some(({ mode, type }) => mode !== "IN" && LOB_TYPE.test(type)),
  );
  if (!givesLob) throw notOneLob(`${name} gives no LOB to save, so it was not called`);
  const session = await client.openSession();
  try {
    const answer = await call(session);
    const outs = Object.entries(answer.out).filter(([, value]) => isLobRef(value));
    const [parameter, lob] =
      isLobRef(answer.result) || outs.length !== 1 ? [undefined, answer.result] : (outs[0] ?? []);
    if (!isLobRef(lob)) throw notOneLob(`${name} gave ${outs.length || "no"} LOBs, so its writes were rolled back`);
    const data = session.lobs.createReadStream(lob);
    if (target === undefined) await writeOutput(saveFile, data, () => session.commit());
    else {
      const recorder = new HeadRecorder();
      const { kind } = await session.lobs.put(target, recorder.record(data));
      await session.commit();
      await warnIfGarbled({ name: `the LOB from ${name}`, kind, command: "lob converttoclob" }, () => recorder.head);
    }
    const place = target ?? saveFile;
    return parameter === undefined
      ? { ...answer, result: place }
      : { ...answer, out: { ...answer.out, [parameter]: place } };
  } finally {
    await session.close().catch(() => undefined);
  }
}
