"""What one would write instead of extgate: a Python gRPC server that calls calc_tax in its own process.

Usage: ctypes_server.py LIBRARY OCI_SHIM FOLDER_OF_GENERATED_MESSAGES
"""
import ctypes
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc

library_file, shim_file, generated = sys.argv[1:]
sys.path.insert(0, generated)
from extgate.v1 import routine_pb2  # noqa: E402

# ctypes binds every symbol at once, and the other samples in the library use OCI.
ctypes.CDLL(shim_file, ctypes.RTLD_GLOBAL)
calc_tax = ctypes.CDLL(library_file).calc_tax
calc_tax.argtypes, calc_tax.restype = [ctypes.c_int], ctypes.c_int


def call(request, _context):
    response = routine_pb2.CallResponse()
    response.result.integer = calc_tax(request.arguments[0].value.integer)
    return response


handler = grpc.unary_unary_rpc_method_handler(
    call, routine_pb2.CallRequest.FromString, routine_pb2.CallResponse.SerializeToString
)
server = grpc.server(ThreadPoolExecutor(max_workers=4))
server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("extgate.v1.RoutineService", {"Call": handler})])
port = server.add_insecure_port("127.0.0.1:0")
server.start()
print(json.dumps({"msg": "ready", "address": f"127.0.0.1:{port}"}), file=sys.stderr, flush=True)
server.wait_for_termination()
