import { pb } from "./pb.js";
import { method } from "./service.js";

export const routineMethods = {
  call: method("RoutineService/Call", "unary", pb.CallRequest, pb.CallResponse),
  describe: method("RoutineService/Describe", "unary", pb.DescribeRequest, pb.DescribeResponse),
};
