"""deploy/slurm on a one-node cluster of the test's own."""

import getpass
import os
import re
import shutil
import socket
from contextlib import ExitStack

import pytest
import yaml

from tests.deploy.support import (
    BIN,
    DEPLOY,
    listening_hosts,
    loopback_interface,
    output_of,
    small_campaign,
)
from tests.services import free_port, started, wait_until
from tests.support import station_rows

pytestmark = pytest.mark.slow
PATH = f"{BIN}:{os.environ['PATH']}:/usr/sbin"

# The node claims more than it has, so that the jobs' requests can stay as they are.
CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=16 RealMemory=65536
PartitionName=all Nodes=ALL Default=YES
"""


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    """Runs a Slurm command."""
    if not all(
        shutil.which(name, path=PATH) for name in ("munged", "slurmctld", "slurmd", "sbatch")
    ):
        pytest.skip("Slurm is not installed (Debian: slurmctld slurmd slurm-client munge)")
    host = socket.gethostname().partition(".")[0]
    if socket.gethostbyname(host) != "127.0.0.1":
        pytest.skip("Slurm listens on the host name's address, which is not 127.0.0.1")
    folder, ports = tmp_path_factory.mktemp("slurm"), (free_port(), free_port())
    config = CONFIG.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
    (folder / "slurm.conf").write_text(config)
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    (folder / "key").write_bytes(os.urandom(128))
    (folder / "key").chmod(0o600)
    env = ("env", f"PATH={PATH}", f"SLURM_CONF={folder}/slurm.conf")

    def run(*command, cwd=None):
        return output_of(*env, *command, cwd=cwd).strip()

    files = [f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed")]
    # --force: the socket is in a private folder, where other users could not reach it.
    munged = ("munged", "--foreground", "--force", f"--socket={folder}/munge", *files)
    with ExitStack() as stack:
        stack.enter_context(started((*env, *munged), folder / "munged.log"))
        wait_until((folder / "munge").exists, "munged")
        daemons = [
            stack.enter_context(started((*env, name, "-D"), folder / f"{name}.log"))
            for name in ("slurmctld", "slurmd")
        ]
        wait_until(lambda: run("sinfo", "--noheader", "--format=%T") == "idle", "the node")
        assert listening_hosts(*daemons) == {"127.0.0.1"}
        yield run
        run("scancel", "--me")
        wait_until(lambda: not run("squeue", "--noheader"), "the jobs to end")


def submit(slurm, tmp_path, *arguments, **settings):
    folder = shutil.copytree(DEPLOY / "slurm", tmp_path / "slurm")
    (folder / "environment").write_text("JOBS=2\nAWS_EC2_METADATA_DISABLED=true\n")
    config = yaml.safe_load((folder / "jobqueue.yaml").read_text())
    config["jobqueue"]["slurm"] |= {"interface": loopback_interface(), "cores": 2} | settings
    (folder / "jobqueue.yaml").write_text(yaml.safe_dump(config))
    return slurm("sbatch", "--parsable", "nightly.sbatch", *arguments, cwd=folder)


def outcome(slurm, job, tmp_path):
    """The exit code and the log, once the queue is empty and the certificate gone."""
    wait_until(lambda: not slurm("squeue", "--noheader"), "an empty queue", limit_s=240)
    log = (tmp_path / f"slurm/mzone-{job}.log").read_text()
    assert "Traceback" not in log, log
    assert not list(tmp_path.glob("slurm/.tls-*"))
    return int(re.search(r" ExitCode=(\d+):0", slurm("scontrol", "show", "job", job))[1]), log


def test_worker_jobs_compute_a_campaign_over_tls(slurm, tmp_path):
    campaign = small_campaign(tmp_path / "campaign")
    (campaign / "S4.mseed").write_text("no record")
    job = submit(slurm, tmp_path, campaign, "--strict", "--workers=4")
    code, log = outcome(slurm, job, tmp_path)
    assert code == 3, log
    assert [row["status"] for row in station_rows(campaign / "results").values()].count("peak") == 8
    workers = "".join(path.read_text() for path in tmp_path.glob("slurm/logs/*.err"))
    assert len(re.findall(r"Registered to: +tls://127.0.0.1", workers)) == 4


def test_sigterm_cancels_the_queued_jobs(slurm, tmp_path):
    held = {"job-extra-directives": ["--hold"]}
    job = submit(slurm, tmp_path, small_campaign(tmp_path / "campaign"), **held)
    wait_until(lambda: slurm("squeue", "--format=%j").count("mzone-worker") == 2, "the jobs")
    slurm("scancel", "--batch", "--signal=TERM", job)
    code, log = outcome(slurm, job, tmp_path)
    assert code == 143, log


def test_a_refusal_by_sbatch_ends_the_run_at_once(slurm, tmp_path):
    job = submit(slurm, tmp_path, small_campaign(tmp_path / "campaign"), queue="missing")
    code, log = outcome(slurm, job, tmp_path)
    assert code == 1
    assert "invalid partition" in log
