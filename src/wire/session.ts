import { pb } from "./pb.js";
import { method } from "./service.js";

export const SESSION_HEADER = "extgate-session";

export const sessionMethods = {
  open: method("SessionService/OpenSession", "unary", pb.OpenSessionRequest, pb.OpenSessionResponse),
  hold: method("SessionService/HoldSession", "download", pb.HoldSessionRequest, pb.HoldSessionResponse),
  close: method("SessionService/CloseSession", "unary", pb.CloseSessionRequest, pb.CloseSessionResponse),
  ping: method("SessionService/Ping", "unary", pb.PingRequest, pb.PingResponse),
  commit: method("SessionService/Commit", "unary", pb.CommitRequest, pb.CommitResponse),
  rollback: method("SessionService/Rollback", "unary", pb.RollbackRequest, pb.RollbackResponse),
  savepoint: method("SessionService/Savepoint", "unary", pb.SavepointRequest, pb.SavepointResponse),
};
