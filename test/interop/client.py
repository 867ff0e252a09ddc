"""A client that knows nothing of extgate but its .proto files."""
import pathlib
import random
import sys

import grpc
from extgate.v1 import error_pb2, lob_pb2, routine_pb2, sql_pb2, value_pb2

data = pathlib.Path(sys.argv[1])
channel = grpc.insecure_channel((data / "address").read_text().strip(), [("grpc.enable_http_proxy", 0)])
token = [("authorization", "Bearer " + (data / "admin.token").read_text().strip())]


def rpc(module, name, shape="unary_unary"):
    (service,) = module.DESCRIPTOR.services_by_name.values()
    method = service.methods_by_name[name]
    return getattr(channel, shape)(
        f"/{service.full_name}/{name}",
        request_serializer=getattr(module, method.input_type.name).SerializeToString,
        response_deserializer=getattr(module, method.output_type.name).FromString,
    )


def call(routine, *values, metadata=token):
    arguments = [routine_pb2.Argument(value=value) for value in values]
    request = routine_pb2.CallRequest(routine=routine, arguments=arguments)
    return rpc(routine_pb2, "Call")(request, metadata=metadata, timeout=60)


def failure_of(work):
    try:
        work()
    except grpc.RpcError as failure:
        return failure.code(), error_pb2.Error.FromString(dict(failure.trailing_metadata())["extgate-error-bin"])
    raise AssertionError("the request did not fail")


script = pathlib.Path("native/samples/c.sql").read_text()
rpc(sql_pb2, "RunScript")(sql_pb2.RunScriptRequest(text=script), metadata=token)
assert call("calc_tax", value_pb2.Value(integer=100)).result.integer == 8
print("ok: published and called a routine")

status, error = failure_of(lambda: call("crash"))
assert (status, error.code) == (grpc.StatusCode.ABORTED, "ORA-28576") and error.remedy, error
status, error = failure_of(lambda: call("calc_tax", metadata=[]))
assert (status, error.code) == (grpc.StatusCode.UNAUTHENTICATED, "ORA-01017"), error
print("ok: errors carry their code and remedy")

content = random.Random(1).randbytes(5_000_000)
lob = lob_pb2.LobRef(stored=lob_pb2.StoredLob(store="files", key="from/python"))
requests = [lob_pb2.PutLobRequest(header=lob_pb2.PutLobHeader(lob=lob))]
requests += [lob_pb2.PutLobRequest(data=content[at : at + 700_000]) for at in range(0, len(content), 700_000)]
requests += [lob_pb2.PutLobRequest(finish=True)]
assert rpc(lob_pb2, "PutLob", "stream_unary")(iter(requests), metadata=token).info.length == len(content)


def get(**extent):
    responses = rpc(lob_pb2, "GetLob", "unary_stream")(lob_pb2.GetLobRequest(lob=lob, **extent), metadata=token)
    return b"".join(response.data for response in responses)


assert get() == content
assert get(offset=1_000_001, amount=10) == content[1_000_000:1_000_010]
print("ok: a LOB came back whole, and in part")
