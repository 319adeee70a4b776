import json
import os
import subprocess
from contextlib import ExitStack

import pytest

from tests.deploy.support import (
    DEPLOY,
    bucket,
    listening_hosts,
    loopback_interface,
    make_certificate,
    output_of,
    outside,
    peaks_in,
    upload_campaign,
)
from tests.services import SECRET, free_port, program, started, wait_until

KEYS = {"MINIO_USER": "testuser", "MINIO_PASSWORD": SECRET}


def config(env):
    command = [program("docker-compose"), "--file", DEPLOY / "compose/compose.yaml"]
    command += ["--env-file", os.devnull, "--profile", "run", "config", "--format", "json"]
    return subprocess.run(command, env=env, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    done = config(KEYS)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout.replace("$$", "$"))["services"]


@pytest.mark.parametrize("missing", KEYS)
def test_no_key_has_a_default(missing):
    done = config(KEYS | {missing: ""})
    assert done.returncode != 0
    assert missing in done.stderr


def test_only_the_store_is_published_and_only_on_loopback(services):
    ports = [(name, p["host_ip"]) for name, s in services.items() for p in s.get("ports", [])]
    assert ports == [("minio", "127.0.0.1")]


@pytest.mark.slow
def test_the_command_lines_publish_a_campaign(services, tmp_path):
    program("minio"), program("curl")
    store, scheduler = free_port(), free_port()
    places = {
        "0.0.0.0:9000": f"127.0.0.1:{store}",
        "minio:9000": f"127.0.0.1:{store}",
        "scheduler:8786": f"127.0.0.1:{scheduler}",
        "8786": scheduler,
        "eth0": loopback_interface(),
        "/run/secrets": make_certificate(tmp_path),
        "/data": tmp_path / "data",
        "/tmp": tmp_path,
    }

    def command(name):
        return outside(services[name]["command"], services[name]["environment"], places)

    with ExitStack() as stack:
        servers = [
            stack.enter_context(started(command(name), tmp_path / f"{name}.log"))
            for name in ("minio", "scheduler", "worker")
        ]
        health = outside(services["minio"]["healthcheck"]["test"][1:], {}, places)
        wait_until(lambda: subprocess.run(health).returncode == 0, "MinIO")
        output_of(*command("bucket"))
        endpoint = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{store}"}
        surveys = bucket(services["run"]["environment"] | endpoint)
        upload_campaign(surveys, "campaign", tmp_path / "campaign")
        output_of(*command("bucket"))  # Each run starts it again.
        output_of(*command("run"), cwd=tmp_path)
        assert peaks_in(surveys, "results") == 9
        assert listening_hosts(*servers) == {"127.0.0.1"}
