/** The RPCs of DBMS_LOB and of locators. The signature `getLength` is the RPC GetLength, and so on for each. */
import type { LobStatistics } from "../values/lob.js";
import { type DbmsLobName, FILE_SIGNATURES, LOB_SIGNATURES } from "../values/supplied/dbms-lob.js";
import type { BuiltinSignature } from "../values/supplied/signature.js";
import type { MessageFields } from "./dbms-lob-codec.js";
import { fromLong, pb, toLong } from "./pb.js";
import { type MessageCodec, method, type RpcMethod } from "./service.js";

type SubprogramMethod = RpcMethod<"unary", MessageFields, MessageFields, MessageFields, MessageFields>;

function methodsOf<Name extends DbmsLobName>(
  service: string,
  table: Record<Name, BuiltinSignature>,
): Record<Name, SubprogramMethod> {
  const methods = (Object.keys(table) as DbmsLobName[]).map((name) => {
    const rpc = `${name.charAt(0).toUpperCase()}${name.slice(1)}` as Capitalize<DbmsLobName>;
    // This does not compile if the .proto files lack a message.
    const messages: unknown[] = [pb[`${rpc}Request`], pb[`${rpc}Response`]];
    const [request, response] = messages as [
      MessageCodec<MessageFields, MessageFields>,
      MessageCodec<MessageFields, MessageFields>,
    ];
    return [name, method(`${service}/${rpc}`, "unary", request, response)];
  });
  return Object.fromEntries(methods);
}

/** Those that are written out are no subprograms of the package. They do what SQL and assignment do in Oracle. */
export const dbmsLobMethods = {
  locateLob: method("DbmsLobService/LocateLob", "unary", pb.LocateLobRequest, pb.LocateLobResponse),
  copyLocator: method("DbmsLobService/CopyLocator", "unary", pb.CopyLocatorRequest, pb.CopyLocatorResponse),
  freeLocators: method("DbmsLobService/FreeLocators", "unary", pb.FreeLocatorsRequest, pb.FreeLocatorsResponse),
  getLobStatistics: method(
    "DbmsLobService/GetLobStatistics",
    "unary",
    pb.GetLobStatisticsRequest,
    pb.GetLobStatisticsResponse,
  ),
  bfileName: method("DbmsLobFileService/BfileName", "unary", pb.BfileNameRequest, pb.BfileNameResponse),
  ...methodsOf("DbmsLobService", LOB_SIGNATURES),
  ...methodsOf("DbmsLobFileService", FILE_SIGNATURES),
};

export function encodeLobStatistics(statistics: LobStatistics): pb.LobStatistics.$Properties {
  return {
    locators: toLong(statistics.locators),
    temporaryLobs: toLong(statistics.temporaryLobs),
    temporaryBytes: toLong(statistics.temporaryBytes),
    locks: toLong(statistics.locks),
  };
}

export function decodeLobStatistics(message: pb.LobStatistics.$Properties | null | undefined): LobStatistics {
  const { locators, temporaryLobs, temporaryBytes, locks } = new pb.LobStatistics(message ?? {});
  return {
    locators: fromLong(locators),
    temporaryLobs: fromLong(temporaryLobs),
    temporaryBytes: fromLong(temporaryBytes),
    locks: fromLong(locks),
  };
}
