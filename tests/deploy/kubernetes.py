"""A real control plane on loopback. It has no node, so ``command`` stands in for the kubelet."""

import base64
import json
import re
import subprocess
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import yaml

from tests.deploy.support import BIN, DEPLOY, make_certificate, output_of, outside
from tests.services import SECRET, free_port, program, started, wait_until

CHART = (
    Path(find_spec("dask_kubernetes").origin).parent
    / "operator/deployment/helm/dask-kubernetes-operator"
)
CONTROLLERS = "job,deployment,replicaset,garbagecollector,podgc"


class ControlPlane(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.port = folder, free_port()
        self.ca = folder / "certs/apiserver.crt"
        self._admin = self._kubeconfig("admin", SECRET)

    def start_api_server(self):
        etcd, peer = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        self._start(
            program("etcd"),
            f"--data-dir={self.folder}/etcd",
            f"--listen-client-urls={etcd}",
            f"--advertise-client-urls={etcd}",
            f"--listen-peer-urls={peer}",
            f"--initial-advertise-peer-urls={peer}",
            f"--initial-cluster=default={peer}",
        )
        keys = make_certificate(self.folder)
        (self.folder / "tokens").write_text(f"{SECRET},admin,admin,system:masters\n")
        self._start(
            program("kube-apiserver"),
            f"--etcd-servers={etcd}",
            "--bind-address=127.0.0.1",
            "--advertise-address=127.0.0.1",
            f"--secure-port={self.port}",
            "--endpoint-reconciler-type=none",
            "--service-cluster-ip-range=10.0.0.0/24",
            "--authorization-mode=RBAC",
            f"--cert-dir={self.ca.parent}",
            f"--token-auth-file={self.folder}/tokens",
            "--service-account-issuer=test",
            f"--service-account-key-file={keys}/tls.crt",
            f"--service-account-signing-key-file={keys}/tls.key",
        )
        wait_until(lambda: self.attempt("get", "--raw=/readyz").returncode == 0, "the API server")
        self.kubectl("create", "-f", CHART / "crds")
        self.kubectl("wait", "--for=condition=Established", "crd", "--all")

    def start_controllers(self):
        """Kubernetes' own, and the Dask operator with the rights and arguments that Helm gives it."""
        self._start(
            program("kube-controller-manager"),
            f"--kubeconfig={self._admin}",
            f"--controllers={CONTROLLERS}",
            "--secure-port=0",
            "--leader-elect=false",
        )
        values = DEPLOY / "kubernetes/operator-values.yaml"
        chart = output_of(program("helm"), "template", "dask", CHART, "-n", "mzone", "-f", values)
        self.kubectl("apply", "-f-", input=chart)
        wait_until(lambda: self.pods("app.kubernetes.io/instance=dask"), "the operator's pod")
        spec = self.pods("app.kubernetes.io/instance=dask")[0]["spec"]
        config = self._kubeconfig("operator", self._token(spec))
        self._start(
            *(BIN / "kopf", "run", "-m", "dask_kubernetes.operator.controller"),
            *(
                word.replace("0.0.0.0:8080", f"127.0.0.1:{free_port()}")
                for word in spec["containers"][0]["args"]
            ),
            env={"KUBECONFIG": str(config)},
        )

    def attempt(self, *arguments, input=None):
        return subprocess.run(self._kubectl(arguments), input=input, capture_output=True, text=True)

    def kubectl(self, *arguments, input=None):
        return output_of(*self._kubectl(arguments), input=input)

    def get(self, *arguments):
        return json.loads(self.kubectl("get", *arguments, "-o", "json"))

    def pods(self, selector):
        return self.get("pods", "-l", selector)["items"]

    def command(self, pod, name, folder, places):
        """That container's command line, with its environment, and its volumes under ``folder``."""
        spec = pod["spec"]
        containers = spec["containers"] + spec.get("initContainers", [])
        (container,) = (each for each in containers if each["name"] == name)
        fields = {f"metadata.{key}": value for key, value in pod["metadata"].items()}
        fields["status.podIP"] = "127.0.0.1"
        env = {"KUBERNETES_SERVICE_HOST": "127.0.0.1", "KUBERNETES_SERVICE_PORT": self.port}
        for source in container.get("envFrom", []):
            ((kind, reference),) = source.items()
            env |= self._data(kind.removesuffix("Ref"), reference["name"])
        for item in container["env"]:
            env[item["name"]] = (
                item.get("value") or fields[item["valueFrom"]["fieldRef"]["fieldPath"]]
            )
        volumes = {volume["name"]: volume for volume in spec["volumes"]}
        mounts = {}
        for mount in container["volumeMounts"]:
            mounts[mount["mountPath"]] = path = folder / name / mount["name"]
            path.mkdir(parents=True)
            for file, text in self._files(volumes[mount["name"]], spec, fields).items():
                (path / file).write_text(text)
        words = [re.sub(r"\$\((\w+)\)", lambda m: env[m[1]], word) for word in container["args"]]
        return outside(words, env, mounts | places)

    def _files(self, source, spec, fields):
        match source:
            case {"secret": {"secretName": name}}:
                return self._data("secret", name)
            case {"configMap": {"name": "kube-root-ca.crt"}}:
                return {"ca.crt": self.ca.read_text()}
            case {"configMap": {"name": name}}:
                return self._data("configMap", name)
            case {"serviceAccountToken": {"path": path}}:
                return {path: self._token(spec)}
            case {"downwardAPI": {"items": items}}:
                return {item["path"]: fields[item["fieldRef"]["fieldPath"]] for item in items}
            case {"projected": {"sources": parts}}:
                return {k: v for part in parts for k, v in self._files(part, spec, fields).items()}
        assert "emptyDir" in source
        return {}

    def _data(self, kind, name):
        data = self.get(kind, name)["data"]
        return {k: base64.b64decode(v).decode() if kind == "secret" else v for k, v in data.items()}

    def _token(self, spec):
        return self.kubectl("create", "token", spec["serviceAccountName"]).strip()

    def _kubectl(self, arguments):
        options = (f"--kubeconfig={self._admin}", f"--cache-dir={self.folder}/cache")
        return [program("kubectl"), *options, *arguments]

    def _kubeconfig(self, name, token):
        cluster = {
            "server": f"https://127.0.0.1:{self.port}",
            "certificate-authority": str(self.ca),
        }
        context = {"cluster": name, "user": name, "namespace": "mzone"}
        config = {
            "current-context": name,
            "clusters": [{"name": name, "cluster": cluster}],
            "users": [{"name": name, "user": {"token": token}}],
            "contexts": [{"name": name, "context": context}],
        }
        path = self.folder / f"{name}.yaml"
        path.write_text(yaml.safe_dump(config))
        return path

    def _start(self, *command, env=None):
        self.enter_context(started(command, self.folder / f"{Path(command[0]).name}.log", env))
