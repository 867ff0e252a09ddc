import { pb } from "./pb.js";
import { method } from "./service.js";

export const routineMethods = {
  call: method("RoutineService/Call", "unary", pb.CallRequest, pb.CallResponse),
  pipeline: method("RoutineService/Pipeline", "duplex", pb.PipelineRequest, pb.PipelineResponse),
  batch: method("RoutineService/Batch", "duplex", pb.BatchRequest, pb.BatchResponse),
  describe: method("RoutineService/Describe", "unary", pb.DescribeRequest, pb.DescribeResponse),
};
