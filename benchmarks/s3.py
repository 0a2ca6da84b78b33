"""A store on S3. S3 is a moto mock on 127.0.0.1, in a process of its own, that answers late."""

import itertools
import logging
import multiprocessing
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any
from unittest import mock

import scanengine as se

from .workload import Benchmark, Workload

_LATENCY = 0.05  # seconds
_GRID = {
    "r": {"start": 0.05, "stop": 0.95, "num": 32},
    "b": {"start": 0.3, "stop": 3, "num": 64},
    "c": {"start": 0.3, "stop": 3, "num": 64},
}
_BLOCK_SIZE = 4096  # small, so that the time is the network's, and not the mock's own


def _serve(parent: Connection) -> None:
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    moto = DomainDispatcherApplication(create_backend_app)

    def late(environ: dict[str, Any], respond: Any) -> Any:
        time.sleep(_LATENCY)
        return moto(environ, respond)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, late, threaded=True)
    parent.send(server.server_port)
    server.serve_forever()


@contextmanager
def _distant_bucket() -> Iterator[str]:
    import s3fs

    dummies = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_DEFAULT_REGION": "us-east-1"}
    with mock.patch.dict(os.environ, dummies, AWS_EC2_METADATA_DISABLED="true", NO_PROXY="127.0.0.1"):
        ours, theirs = multiprocessing.Pipe()
        server = multiprocessing.get_context("spawn").Process(target=_serve, args=(theirs,), daemon=True)
        server.start()
        theirs.close()
        try:
            os.environ["AWS_ENDPOINT_URL"] = os.environ["AWS_ENDPOINT_URL_S3"] = f"http://127.0.0.1:{ours.recv()}"
            s3fs.S3FileSystem().mkdir("scans")
            yield "s3://scans"
        finally:
            server.kill()
            server.join()
            s3fs.S3FileSystem.clear_instance_cache()  # an instance remembers its endpoint


def s3() -> Benchmark:
    with _distant_bucket() as bucket:
        stores, first = (f"{bucket}/{number}.zarr" for number in itertools.count()), f"{bucket}/0.zarr"

        def write() -> None:
            se.run(se.Job(grid=_GRID), next(stores), workers=2, block_size=_BLOCK_SIZE, progress=False)

        yield Workload("32 blocks at 50 ms: run", write, rounds=1)
        yield Workload("  open_scan and load", lambda: se.open_scan(first).load(), rounds=1)
        yield Workload("  designs", lambda: se.designs(first, "chebyshev"), rounds=1)
