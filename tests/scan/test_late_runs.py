"""Runs on an S3 server that holds requests up, or turns them down. It is a moto mock on 127.0.0.1."""

import io
import json
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import xarray as xr
from distributed import Client
from other_processor import other_last_digits
from support import DATA, finish, start, wait_until

import scanengine as se
from scanengine.scan import conditional

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::pytest.PytestUnraisableExceptionWarning")

CHUNK, RECEIPT = "chebyshev_count/c/0/0/0", "progress/done/0"
CONDITIONS = ("HTTP_IF_MATCH", "HTTP_IF_NONE_MATCH")
PATIENCE = 60  # seconds


def job(r):
    return se.Job(grid={"r": r, "b": 1.2, "c": 1.4}, points="chebyshev", keep="counts")


OLD, NEW, THIRD = job(0.37), job(0.2), job(1.3)  # the first has two points, and the second none


class Hold:
    """Stops one request after the server has received all of it."""

    def __init__(self, method, key, skip):
        self.method, self.key, self.skip = method, key, skip
        self.arrived, self.released, self.served = (threading.Event() for _ in range(3))

    def takes(self, method, key):
        if self.arrived.is_set() or method != self.method or not key.startswith(self.key):
            return False
        self.skip -= 1
        return self.skip < 0

    def wait(self):
        assert self.arrived.wait(PATIENCE)

    def release(self):
        self.released.set()
        assert self.served.wait(PATIENCE)


class Server:
    def __init__(self):
        from moto.server import DomainDispatcherApplication, create_backend_app

        self.moto = DomainDispatcherApplication(create_backend_app)
        self.root = f"late-{uuid.uuid4().hex}/scan.zarr"
        self.url = f"s3://{self.root}"
        self.requests, self.refusal = [], lambda method, key, etag: None
        self.holds, self.conditions, self.one_at_a_time = [], "honoured", threading.Lock()

    def __call__(self, environ, respond):
        method, key = environ["REQUEST_METHOD"], environ["PATH_INFO"].removeprefix(f"/{self.root}/")
        environ["wsgi.input"] = io.BytesIO(environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0)))
        if self.conditions == "refused" and method in ("PUT", "DELETE") and environ.keys() & CONDITIONS:
            respond("501 Not Implemented", [])
            return [b"<Error><Code>NotImplemented</Code><Message>no conditions</Message></Error>"]
        if refusal := self.refusal(method, key, environ.get("HTTP_IF_MATCH")):
            respond(refusal, [])
            return [f"<Error><Code>{refusal[4:]}</Code><Message>{refusal}</Message></Error>".encode()]
        if self.conditions == "ignored":
            environ = {name: value for name, value in environ.items() if name not in CONDITIONS}
        with self.one_at_a_time:
            self.requests.append((method, key))
            hold = next((hold for hold in self.holds if hold.takes(method, key)), None)
            if hold:
                hold.arrived.set()
        if hold:
            hold.released.wait(PATIENCE)
        with self.one_at_a_time:  # S3 tests a condition and acts in one step, and moto does not
            answer = list(self.moto(environ, respond))
        if hold:
            hold.served.set()
        return answer

    def hold(self, method, key, skip=0):
        self.holds.append(Hold(method, key, skip))
        return self.holds[-1]

    def run(self, job, **keys):
        return se.run(job, self.url, progress=False, **keys)

    def begin(self, job, **keys):
        return self.pool.submit(self.run, job, **keys)

    def contents(self):
        names = self.system.find(self.root)
        return {name: self.system.cat_file(name) for name in names if "/progress/runs/" not in name}

    def assert_holds(self, job):
        expected = se.run(job, self.folder / uuid.uuid4().hex, progress=False).load()
        xr.testing.assert_equal(se.open_scan(self.url).load(), expected)
        for consolidated in True, False:
            xr.testing.assert_equal(xr.open_zarr(self.url, consolidated=consolidated).load(), expected)


@pytest.fixture
def s3(monkeypatch, tmp_path):
    import s3fs
    from werkzeug.serving import make_server

    server = Server()
    listener = make_server("127.0.0.1", 0, server, threaded=True)
    threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
    settings = {"ACCESS_KEY_ID": "dummy", "SECRET_ACCESS_KEY": "dummy", "EC2_METADATA_DISABLED": "true"}
    settings |= {"ENDPOINT_URL": f"http://127.0.0.1:{listener.server_port}", "DEFAULT_REGION": "us-east-1"}
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    s3fs.S3FileSystem.clear_instance_cache()  # an instance remembers its endpoint
    server.system, server.folder = s3fs.S3FileSystem(use_listings_cache=False), tmp_path
    server.system.mkdir(server.root.partition("/")[0])
    with ThreadPoolExecutor() as server.pool:
        yield server
        for hold in server.holds:
            hold.released.set()
    listener.shutdown()
    listener.server_close()
    s3fs.S3FileSystem.clear_instance_cache()


def points_job(r):
    return se.Job(grid={"r": r, "b": 1.2, "c": 1.4}, points="chebyshev")


def uploads(s3, block):
    """The variables of a block, and "progress" for its receipt, whose uploads have reached the server."""
    keys = (key for method, key in list(s3.requests) if method == "PUT")
    return [key.partition("/")[0] for key in keys if f"/c/{block}/0/0" in key or key == f"progress/done/{block}"]


@pytest.mark.parametrize("where", ["threads", "cluster"])
def test_uploads_go_side_by_side_in_their_order_and_hold_no_core(s3, where):
    points, counts = s3.hold("PUT", "chebyshev_k/c/0/"), s3.hold("PUT", "chebyshev_count/c/0/")
    cluster = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    with ExitStack() as stack:
        place = {"workers": 1}
        if where == "cluster":
            place = {
                "client": stack.enter_context(Client(**cluster, host="127.0.0.1", dashboard_address="127.0.0.1:0"))
            }
        stack.callback(points.released.set)
        stack.callback(counts.released.set)
        running = s3.begin(points_job([0.3, 0.37]), block_size=1, **place)
        points.wait()
        wait_until(lambda: "progress" in uploads(s3, 1) and len(uploads(s3, 0)) >= 4, PATIENCE)
        assert sorted(uploads(s3, 0)) == ["chebyshev_direction", "chebyshev_k", "chebyshev_omega", "chebyshev_phi1"]
        points.release()
        counts.wait()
        assert uploads(s3, 0)[4:] == ["chebyshev_count"]
        counts.release()
        running.result(PATIENCE)
    assert uploads(s3, 0)[4:] == ["chebyshev_count", "linkage_type", "progress"]


def test_a_chunk_costs_one_request_and_its_receipt_is_fetched_once(s3):
    scan = s3.run(points_job([0.3, 0.37]), block_size=1)
    s3.requests.clear()
    scan.load()
    requests = [request for request in s3.requests if request != ("GET", "progress/zarr.json")]
    assert len(requests) == len(set(requests)) == 2 * (len(scan.data_vars) + 1)


def test_a_store_replaced_under_an_open_dataset(s3):
    scan = s3.run(OLD)
    scan.compute()
    s3.run(NEW, overwrite=True)
    time.sleep(0.25)  # a mock is replaced sooner than S3 can be
    # Both are crank-rockers, so only the counts differ.
    for name in "linkage_type", "linkage_type", "chebyshev_count":
        with pytest.raises(se.ScanError, match="has been replaced"):
            scan[name].compute()


def assert_fails(late):
    with pytest.raises(se.ScanError, match="was replaced") as caught:
        late.result(PATIENCE)
    assert "blocks are kept" not in str(caught.value)


def replace_while_held(s3, hold, late):
    hold.wait()
    s3.run(NEW, overwrite=True)
    before = s3.contents()
    hold.release()
    late.exception(PATIENCE)  # waits for its end
    assert before.items() <= s3.contents().items()
    assert_fails(late)
    s3.assert_holds(NEW)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("key", [CHUNK, slow(RECEIPT), slow("progress/zarr.json"), slow("r/c/0"), slow("zarr.json")])
def test_an_upload_that_arrives_after_the_new_one(s3, key):
    replace_while_held(s3, s3.hold("PUT", key), s3.begin(OLD))


@pytest.mark.parametrize(
    ("key", "new_key"),
    [
        (CHUNK, CHUNK),
        slow(RECEIPT, RECEIPT),
        slow("zarr.json", "progress/zarr.json"),
        slow("r/zarr.json", "r/zarr.json"),
    ],
)
def test_an_upload_that_arrives_before_the_new_one(s3, key, new_key):
    first = s3.hold("PUT", key)
    late = s3.begin(job([0.37, 0.4]))
    first.wait()
    second = s3.hold("PUT", new_key)
    new = s3.begin(NEW, overwrite=True)
    second.wait()
    first.release()
    assert_fails(late)
    second.release()
    new.result(PATIENCE)
    s3.assert_holds(NEW)


def test_an_upload_that_outlives_its_run(s3, tmp_path):
    (tmp_path / "old.toml").write_text('points = "chebyshev"\nkeep = "counts"\ngrid = { r = 0.37, b = 1.2, c = 1.4 }')
    hold = s3.hold("PUT", CHUNK)
    process = start("run", tmp_path / "old.toml", "-o", s3.url)
    try:
        hold.wait()
    finally:
        process.kill()
        finish(process)
    s3.run(NEW, overwrite=True)
    hold.release()
    s3.assert_holds(NEW)


@pytest.mark.parametrize("key", [CHUNK, slow(RECEIPT), slow("zarr.json")])
def test_a_late_deletion(s3, key):
    s3.run(OLD)
    replace_while_held(s3, s3.hold("DELETE", key), s3.begin(THIRD, overwrite=True))


@pytest.mark.slow
def test_a_late_deletion_of_equal_bytes_is_reported(s3):
    s3.run(OLD)
    hold = s3.hold("DELETE", CHUNK)
    late = s3.begin(THIRD, overwrite=True)
    hold.wait()
    s3.run(OLD, overwrite=True)
    hold.release()
    assert_fails(late)
    with pytest.raises(se.ScanError, match=f"{CHUNK} is missing"):
        se.open_scan(s3.url).load()
    s3.run(OLD, verify=True)
    s3.assert_holds(OLD)


@pytest.mark.slow
def test_a_late_repair(s3):
    s3.run(OLD)
    s3.system.pipe_file(f"{s3.root}/{CHUNK}", b"damaged")
    # The first upload only finds that the key is taken.
    replace_while_held(s3, s3.hold("PUT", CHUNK, skip=1), s3.begin(OLD, verify=True))


@pytest.mark.slow
def test_a_run_that_is_held_up_before_it_resumes(s3):
    s3.run(OLD)
    hold = s3.hold("PUT", "progress/runs/")
    late = s3.begin(OLD)
    hold.wait()
    s3.run(NEW, overwrite=True)
    hold.release()
    with pytest.raises(se.InputError, match="holds another job"):
        late.result(PATIENCE)
    s3.assert_holds(NEW)


@pytest.mark.slow
def test_a_run_that_resumes_while_its_store_is_being_emptied(s3):
    s3.run(OLD)
    emptying = s3.hold("DELETE", "zarr.json")
    new = s3.begin(NEW, overwrite=True)
    emptying.wait()
    upload = s3.hold("PUT", CHUNK)
    late = s3.begin(OLD)
    upload.wait()
    emptying.release()
    new.result(PATIENCE)
    upload.release()
    assert_fails(late)
    s3.assert_holds(NEW)


@pytest.mark.slow
def test_a_late_run_on_a_store_of_format_1(s3):
    sample = DATA / "format1-grid.zarr"
    for path in sample.rglob("*"):
        if path.is_file() and path != sample / RECEIPT:
            s3.system.pipe_file(f"{s3.root}/{path.relative_to(sample).as_posix()}", path.read_bytes())
    old = se.Job(**json.loads(json.loads((sample / "zarr.json").read_text())["attributes"]["job"]))
    replace_while_held(s3, s3.hold("PUT", RECEIPT), s3.begin(old))


@pytest.mark.slow
def test_two_runs_of_one_job_write_the_same_block(s3):
    hold = s3.hold("PUT", CHUNK)
    first = s3.begin(OLD)
    hold.wait()
    s3.run(OLD)
    hold.release()
    first.result(PATIENCE)
    s3.assert_holds(OLD)


@pytest.mark.parametrize("conditions", [slow("ignored"), "refused"])
def test_a_server_without_conditional_writes(s3, cli, conditions):
    s3.conditions = conditions
    hold = s3.hold("PUT", CHUNK)
    late = s3.begin(OLD)
    hold.wait()
    s3.run(NEW, overwrite=True)
    hold.release()
    assert_fails(late)
    with pytest.raises(se.ScanError, match="not recorded as this job's"):
        se.open_scan(s3.url).load()
    assert "damaged" in cli("status", s3.url).out
    s3.run(NEW)
    s3.assert_holds(NEW)


def as_ceph(method, key, etag):
    return method == "PUT" and etag and '"' in etag and "412 PreconditionFailed"


def no_quotes(method, key, etag):
    return method != "GET" and etag and '"' in etag and "412 PreconditionFailed"


def no_etags(method, key, etag):
    return method != "GET" and etag and "412 PreconditionFailed"


@pytest.mark.parametrize("refusal", [as_ceph, slow(no_quotes), slow(no_etags)])
def test_a_server_that_refuses_a_right_etag(s3, refusal):
    s3.refusal = refusal
    s3.run(OLD)
    s3.run(NEW, overwrite=True)
    s3.system.pipe_file(f"{s3.root}/{CHUNK}", b"damaged")
    s3.run(NEW, verify=True)
    s3.assert_holds(NEW)


@pytest.mark.slow
def test_a_bare_etag_still_stops_a_late_repair(s3):
    s3.refusal = as_ceph
    s3.run(OLD)
    s3.system.pipe_file(f"{s3.root}/{CHUNK}", b"damaged")
    replace_while_held(s3, s3.hold("PUT", CHUNK, skip=1), s3.begin(OLD, verify=True))


@pytest.mark.parametrize("answer", ["400 InvalidRequest", "409 ConditionalRequestConflict"])
def test_nothing_is_deleted_where_nothing_can_be_replaced(s3, monkeypatch, answer):
    monkeypatch.setattr(conditional, "_FIRST_PAUSE", 0)
    s3.run(OLD)
    before = s3.contents()
    s3.refusal = lambda method, key, etag: method == "PUT" and etag and answer
    with pytest.raises(se.ScanError, match=answer[:3]):
        s3.run(NEW, overwrite=True)
    assert s3.contents() == before


def test_a_conflict_is_tried_again_after_growing_pauses(s3, monkeypatch):
    s3.run(OLD)
    pauses, conflicts = [], {"DELETE": ["409 OperationAborted"] * 3, "PUT": ["409 ConditionalRequestConflict"] * 3}
    monkeypatch.setattr(conditional, "time", SimpleNamespace(sleep=pauses.append))
    s3.refusal = lambda method, key, etag: key == CHUNK and conflicts.get(method) and conflicts[method].pop()
    s3.run(NEW, overwrite=True)
    assert len(pauses) == 6 and 0 < pauses[0] < pauses[1] < pauses[2]
    s3.assert_holds(NEW)


@pytest.mark.parametrize(
    ("key", "conditions"), [slow(RECEIPT, "honoured"), (CHUNK, "honoured"), slow(CHUNK, "ignored")]
)
def test_a_block_repeated_on_another_processor(s3, cli, key, conditions):
    s3.conditions = conditions
    hold = s3.hold("PUT", key)
    first = s3.begin(points_job(0.37))
    hold.wait()
    with other_last_digits():
        s3.run(points_job(0.37))
    hold.release()
    first.result(PATIENCE)
    assert cli("status", s3.url, "--verify").status == 0
    s3.assert_holds(points_job(0.37))
