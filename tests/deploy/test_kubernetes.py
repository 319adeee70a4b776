from contextlib import ExitStack
from string import Template

import pytest

from tests.deploy.kubernetes import ControlPlane
from tests.deploy.support import (
    DEPLOY,
    bucket,
    listening_hosts,
    output_of,
    peaks_in,
    upload_campaign,
)
from tests.services import free_port, started, wait_until

pytestmark = pytest.mark.slow
FOLDER = DEPLOY / "kubernetes"
DRY_RUN = ("apply", "--dry-run=server", "--validate=strict", "--warnings-as-errors", "-f-")


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with ControlPlane(tmp_path_factory.mktemp("kubernetes")) as plane:
        plane.start_api_server()
        plane.kubectl("apply", "-f", FOLDER / "namespace.yaml")
        yield plane


@pytest.fixture(scope="module")
def objects(api):
    values = {"POD_NAME": "mzone-1-abcde", "POD_UID": "1", "IMAGE": "mzone"}
    cluster = Template((FOLDER / "cluster.yaml").read_text()).safe_substitute(values)
    return f"{api.kubectl('kustomize', FOLDER)}---\n{cluster}"


@pytest.fixture(scope="module")
def applied(api):
    api.kubectl("apply", "-k", FOLDER)
    return api


@pytest.fixture(scope="module")
def operated(applied, minio):
    tls = applied.folder / "tls"
    files = (f"--cert={tls}/tls.crt", f"--key={tls}/tls.key")
    applied.kubectl("create", "secret", "tls", "mzone-tls", *files)
    keys = (f"--from-literal={name}={value}" for name, value in minio.env.items())
    applied.kubectl("create", "secret", "generic", "mzone-storage", *keys)
    applied.start_controllers()
    return applied


def test_every_object_passes_the_strict_dry_run(api, objects):
    passed = api.kubectl(*DRY_RUN, input=objects)
    assert "cronjob.batch/mzone" in passed
    assert "daskcluster.kubernetes.dask.org/mzone-1-abcde" in passed


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("concurrencyPolicy", "concurencyPolicy", "concurencyPolicy"),
        ("replicas: 4", "replica: 4", "spec.worker.replica"),
        ("allowPrivilegeEscalation: false", "allowPrivilegeEscalation: true", "PodSecurity"),
    ],
)
def test_the_dry_run_rejects_a_mistake(api, objects, right, wrong, complaint):
    done = api.attempt(*DRY_RUN, input=objects.replace(right, wrong))
    assert done.returncode != 0
    assert complaint in done.stderr


def test_only_the_run_has_rights_and_only_to_create_and_delete_clusters(applied):
    def rights(account, namespace="mzone"):
        user = f"--as=system:serviceaccount:mzone:{account}"
        lines = applied.kubectl("auth", "can-i", "--list", user, "-n", namespace).splitlines()
        return {" ".join(line.split()) for line in lines}

    everyones = rights("nobody")
    assert rights("mzone-run") - everyones == {
        "daskclusters.kubernetes.dask.org [] [] [create delete]"
    }
    assert rights("mzone-run", "default") == everyones
    assert rights("mzone-dask") == everyones


def test_the_operator_runs_pods_only_in_its_namespace_and_reads_no_secrets(operated):
    def can(*what):
        user = "--as=system:serviceaccount:mzone:dask-operator"
        return operated.attempt("auth", "can-i", *what, user).stdout.strip()

    assert can("create", "deployments") == "yes"
    assert can("create", "deployments", "-n", "default") == "no"
    assert can("get", "secrets") == "no"


def start_night(plane, job, folder, stack):
    """The run's pod, its running sidecar, and the pods that the operator has made for it."""
    plane.kubectl("create", "job", job, "--from=cronjob/mzone")
    wait_until(lambda: plane.pods(f"job-name={job}"), "the run's pod")
    (pod,) = plane.pods(f"job-name={job}")
    sidecar = stack.enter_context(
        started(plane.command(pod, "cluster", folder, {}), folder / "log")
    )

    def members():
        assert sidecar.poll() is None, (folder / "log").read_text()
        return plane.pods(f"dask.org/cluster-name={pod['metadata']['name']}")

    wait_until(lambda: len(members()) == 5, "a scheduler and four workers")
    return pod, sidecar, {each["spec"]["containers"][0]["name"]: each for each in members()}


def wait_until_cleared(plane, pod):
    def left():
        kinds = "daskworkergroups,deployments,services,pods"
        selector = f"dask.org/cluster-name={pod['metadata']['name']}"
        return plane.get(kinds, "-l", selector)["items"] + plane.get("daskclusters")["items"]

    wait_until(lambda: not left(), "the cluster to go")


def test_a_night_publishes_and_leaves_no_cluster(operated, minio, tmp_path):
    folder = minio.new_folder()
    prefix, surveys = folder.rpartition("/")[2], bucket(minio.env)
    upload_campaign(surveys, f"{prefix}/campaign", tmp_path / "campaign")
    with ExitStack() as stack:
        pod, sidecar, members = start_night(operated, "mzone-29970840", tmp_path, stack)
        for each in (pod, *members.values()):
            assert each["metadata"]["labels"]["app.kubernetes.io/name"] == "mzone"
            assert each["spec"]["containers"][0]["image"] == pod["spec"]["containers"][0]["image"]
            mounts = each["spec"]["containers"][0]["volumeMounts"]
            assert {mount["name"] for mount in mounts} == {"tmp", "tls"}  # No API token.

        (service,) = operated.get("services")["items"]
        selector = service["spec"]["selector"].items()
        assert operated.pods(",".join(map("=".join, selector))) == [members["scheduler"]]
        (ports,), port = service["spec"]["ports"], free_port()
        places = {
            f"{service['metadata']['name']}:{ports['port']}": f"127.0.0.1:{port}",
            f"--port={ports['targetPort']}": f"--port={port}",
            "s3://surveys": folder,
        }
        servers = [
            stack.enter_context(
                started(operated.command(each, name, tmp_path, places), tmp_path / f"{name}.log")
            )
            for name, each in members.items()
        ]
        output_of(*operated.command(pod, "run", tmp_path, places), cwd=tmp_path, timeout=300)
        assert peaks_in(surveys, f"{prefix}/results") == 9
        assert listening_hosts(*servers) == {"127.0.0.1"}

        sidecar.terminate()
        assert sidecar.wait(30) == 0
    wait_until_cleared(operated, pod)


def test_a_cluster_goes_with_a_pod_that_vanishes(operated, tmp_path):
    with ExitStack() as stack:  # Leaving it kills the sidecar outright.
        pod, _, _ = start_night(operated, "mzone-29972280", tmp_path, stack)
    assert operated.get("daskclusters")["items"]
    operated.kubectl("delete", "pod", pod["metadata"]["name"], "--wait=false")
    wait_until_cleared(operated, pod)
