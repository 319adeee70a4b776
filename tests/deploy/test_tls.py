import socket
import ssl
import subprocess

import pytest

from tests.deploy.support import (
    BIN,
    listening_hosts,
    make_certificate,
    shell_blocks,
    small_campaign,
)
from tests.services import free_port, started, wait_until
from tests.support import station_rows

pytestmark = pytest.mark.slow
_, SETTINGS, COMMANDS = shell_blocks("tls.md")
SCHEDULER, WORKER, RUN = COMMANDS.splitlines()
IMPATIENT = " --set limits.max_wait_s=3"


def shell(line, folder, port, settings=SETTINGS, campaign=""):
    start = f"PATH={BIN}:$PATH HOST=127.0.0.1 SCHEDULER=127.0.0.1 CAMPAIGN={campaign}\n"
    start += f"cd {folder}\n"
    return ["sh", "-ec", f"{start}{settings}\nexec {line.replace('8786', str(port))}"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    make_certificate(folder)
    log = folder / "log"
    with (
        started(shell(SCHEDULER, folder, port), log) as scheduler,
        started(shell(WORKER, folder, port), log) as worker,
    ):
        wait_until(lambda: "Registered to" in log.read_text(), "the worker")
        assert listening_hosts(scheduler, worker) == {"127.0.0.1"}
        yield folder, port


def test_a_client_with_the_certificate_publishes(cluster, tmp_path):
    campaign = small_campaign(tmp_path / "campaign")
    subprocess.run(shell(RUN, *cluster, campaign=campaign), check=True)
    assert [row["status"] for row in station_rows(campaign / "results").values()] == ["peak"] * 9


@pytest.mark.parametrize("client", ["plain", "no certificate", "another certificate"])
def test_other_clients_fail_without_a_traceback(cluster, tmp_path, client):
    folder, port = cluster
    campaign = small_campaign(tmp_path / "campaign")
    line = RUN.replace("tls://", "tcp://") if client == "plain" else RUN
    settings = ""
    if client == "another certificate":
        make_certificate(tmp_path)
        # It trusts the scheduler, so only the scheduler can be the one that refuses.
        settings = f"{SETTINGS}export DASK_DISTRIBUTED__COMM__TLS__CA_FILE={folder}/tls/tls.crt"
    command = shell(line + IMPATIENT, tmp_path, port, settings, campaign)
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode in (1, 2)
    assert f"127.0.0.1:{port}" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (campaign / "results/run.json").exists()


def test_the_scheduler_greets_only_a_client_with_the_certificate(cluster):
    """Dask's own client would not even try without one."""
    folder, port = cluster
    context = ssl.create_default_context(cafile=folder / "tls/tls.crt")
    context.check_hostname = False

    def greeting():
        with context.wrap_socket(socket.create_connection(("127.0.0.1", port), 20)) as connection:
            try:
                return connection.recv(1)
            except (ssl.SSLError, ConnectionError):
                return b""

    assert not greeting()
    context.load_cert_chain(folder / "tls/tls.crt", folder / "tls/tls.key")
    assert greeting()
