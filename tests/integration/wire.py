"""The protocol's messages in Python, and raw calls with them."""

import importlib
import subprocess
import sys
import tempfile

import grpc
from harness import PATIENCE, ROOT

with tempfile.TemporaryDirectory() as generated:
    sources = sorted((ROOT / "proto/hushtally/v1").glob("*.proto"))
    subprocess.run(
        ["protoc", "-I", ROOT / "proto", f"--python_out={generated}", *sources], check=True
    )
    sys.path.insert(0, generated)
    pb = importlib.import_module("hushtally.v1.round_pb2")
    sys.path.remove(generated)

METHODS = pb.DESCRIPTOR.services_by_name["Aggregator"].methods_by_name


def request_type(method):
    return getattr(pb, METHODS[method].input_type.name)


def reply_type(method):
    return getattr(pb, METHODS[method].output_type.name)


def channel_to(address):
    options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    return grpc.insecure_channel(address, options)


def call(address, method, request):
    """One call on a new connection. `request` is a message or raw bytes."""
    data = request if isinstance(request, bytes) else request.SerializeToString()
    with channel_to(address) as channel:
        reply = channel.unary_unary(f"/hushtally.v1.Aggregator/{method}")(data, timeout=PATIENCE)
    return reply_type(method).FromString(reply)
