import { pb } from "./pb.js";
import { method } from "./service.js";

export const tableMethods = {
  query: method("TableService/Query", "duplex", pb.QueryRequest, pb.QueryResponse),
  describeTable: method("TableService/DescribeTable", "unary", pb.DescribeTableRequest, pb.DescribeTableResponse),
  getResultCache: method("TableService/GetResultCache", "unary", pb.GetResultCacheRequest, pb.GetResultCacheResponse),
};

export interface TableColumn {
  readonly name: string;
  readonly type: string;
}

export function decodeTableColumns(columns: readonly pb.TableColumn.$Properties[] = []): TableColumn[] {
  return columns.map(({ name = "", type = "" }) => ({ name, type }));
}
