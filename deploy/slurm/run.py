"""`mzone run` on workers that are Slurm jobs, over TLS. Other arguments go to `mzone run`."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import dask
from dask_jobqueue import SLURMCluster
from dask_jobqueue.slurm import SLURMJob
from distributed import Security, Status

_OPENSSL = "openssl req -x509 -newkey rsa:3072 -nodes -days 30 -subj /CN=mzone"
_WORKER_OPTIONS = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Job(SLURMJob):
    async def start(self) -> None:
        try:
            await super().start()
        except (OSError, RuntimeError) as error:  # Raised, it would break the cluster's close().
            print(f"A worker job was not submitted. {error}", file=sys.stderr)
            self.status = Status.running


class Run:
    """Passes signals to mzone instead of dying of them, so that the jobs are always cancelled."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._signal = 0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._stop)

    def exit_code(self, arguments: list[str]) -> int:
        if self._signal:
            return 128 + self._signal
        # In its own session, or Ctrl-C would reach it twice.
        command = [sys.executable, "-m", "mzone", "run", *arguments]
        self._process = subprocess.Popen(command, start_new_session=True)
        if self._signal:
            self._process.send_signal(self._signal)
        code = self._process.wait()
        return code if code >= 0 else 128 - code

    def _stop(self, number: int, _frame: object) -> None:
        self._signal = number
        if self._process:
            self._process.send_signal(number)


def require_tls(folder: Path) -> None:
    """Make a certificate, and set it for this process and all that it starts."""
    cert, key = str(folder / "tls.crt"), str(folder / "tls.key")
    command = [*_OPENSSL.split(), "-out", cert, "-keyout", key]
    if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
        sys.exit(f"openssl made no certificate: {done.stderr}")
    settings = {"REQUIRE_ENCRYPTION": "True", "TLS__CA_FILE": cert}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        settings |= {f"TLS__{role}__CERT": cert, f"TLS__{role}__KEY": key}
    os.environ.update({f"DASK_DISTRIBUTED__COMM__{name}": v for name, v in settings.items()})
    dask.config.refresh()


async def submit(cluster: SLURMCluster, jobs: int) -> bool:
    """Whether Slurm took at least one."""
    cluster.scale(jobs=jobs)
    await cluster
    return any(job.job_id for job in cluster.workers.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--jobs", type=int, required=True, help="worker jobs to submit")
    parser.add_argument("--queue-s", type=int, default=3600, help="longest wait for a worker")
    options, arguments = parser.parse_known_args()
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    if not (cores := dask.config.get("jobqueue.slurm.cores")):
        parser.error("jobqueue.slurm.cores is not set; point DASK_CONFIG at jobqueue.yaml")

    run = Run()
    # The folder is private, and here because the workers' nodes must see it.
    with TemporaryDirectory(prefix=".tls-", dir=Path.cwd()) as folder:
        require_tls(Path(folder))
        with SLURMCluster(
            job_cls=Job,  # type: ignore[arg-type]
            processes=cores,
            security=Security(),
            scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_extra_args=dask.config.get("jobqueue.slurm.worker-extra-args") + _WORKER_OPTIONS,
        ) as cluster:
            if not cluster.sync(submit, cluster, options.jobs):
                return 1
            wait = f"--set=limits.max_wait_s={options.queue_s}"
            return run.exit_code([f"--scheduler={cluster.scheduler_address}", wait, *arguments])


if __name__ == "__main__":
    sys.exit(main())
