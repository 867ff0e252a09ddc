import { pb } from "./pb.js";
import { method } from "./service.js";

export const accessMethods = {
  createToken: method("AccessService/CreateToken", "unary", pb.CreateTokenRequest, pb.CreateTokenResponse),
  revokeTokens: method("AccessService/RevokeTokens", "unary", pb.RevokeTokensRequest, pb.RevokeTokensResponse),
  readAudit: method("AccessService/ReadAudit", "download", pb.ReadAuditRequest, pb.ReadAuditResponse),
};
