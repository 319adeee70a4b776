"""Create a DaskCluster named after this pod, and delete it on SIGTERM.

Usage: hold_cluster.py MANIFEST ACCOUNT_FOLDER
"""

import os
import signal
import ssl
import sys
from http import HTTPStatus
from http.client import HTTPSConnection
from pathlib import Path
from string import Template


def call(account: Path, method: str, path: str, body: str | None, harmless: HTTPStatus) -> None:
    """Exits if the API server refuses, unless with the ``harmless`` status."""
    server = HTTPSConnection(
        os.environ["KUBERNETES_SERVICE_HOST"],
        int(os.environ["KUBERNETES_SERVICE_PORT"]),
        context=ssl.create_default_context(cafile=account / "ca.crt"),
        timeout=20,
    )
    # The token is replaced every hour, so each call reads it anew.
    token, namespace = ((account / name).read_text().strip() for name in ("token", "namespace"))
    server.request(
        method,
        f"/apis/kubernetes.dask.org/v1/namespaces/{namespace}/daskclusters{path}",
        body and body.encode(),
        {"Authorization": f"Bearer {token}", "Content-Type": "application/yaml"},
    )
    answer = server.getresponse()
    print(f"{method} DaskCluster: {answer.status} {answer.reason}", file=sys.stderr)
    if answer.status >= HTTPStatus.MULTIPLE_CHOICES and answer.status != harmless:
        sys.exit(answer.read().decode())


def main(manifest: Path, account: Path) -> None:
    # A run with nothing to do may end while the cluster is still being created.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    cluster = Template(manifest.read_text()).safe_substitute(os.environ)
    # A restarted sidecar finds its cluster there already.
    call(account, "POST", "?fieldValidation=Strict", cluster, HTTPStatus.CONFLICT)
    signal.sigwait([signal.SIGTERM])
    call(account, "DELETE", f"/{os.environ['POD_NAME']}", None, HTTPStatus.NOT_FOUND)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
