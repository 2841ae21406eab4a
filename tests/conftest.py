"""Vendors' real clients, each on a stand-in for its service. ``service.backend(...)`` gives one.

A vendor's package is imported only by its fixture, as AQT's has an environment of its own.
"""

import os
import socket
import warnings

import pytest

from qiskit_kerdock._compiled.kernels import KERNELS
from qiskit_kerdock.devices import remote

os.environ |= {"QDK_PYTHON_TELEMETRY": "none", "AWS_EC2_METADATA_DISABLED": "true"}


@pytest.fixture(scope="session", autouse=True)
def kernels_get_the_types_that_they_declare():
    """A call with any other type, such as a strided array, would compile anew after ``warm``."""
    yield
    called = [
        (k.name, k.argument_types, each) for k in KERNELS.values() for each in k.compiled.signatures
    ]
    assert [(name, given) for name, declared, given in called if given != declared] == []


@pytest.fixture
def offline(monkeypatch):
    """No waiting between tries, and no connection but to this machine."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        assert host == "127.0.0.1", f"a test tried to reach {host}"
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(remote, "RETRY_DELAYS", (0.0, 0.0, 0.0))


@pytest.fixture
def ionq(offline, monkeypatch):
    import qiskit_ionq

    from tests.support.ionq_server import TOKEN, IonQServer

    with IonQServer() as server:
        # qiskit-ionq takes this address from a .env file or the environment, whatever url= says.
        monkeypatch.setattr(qiskit_ionq.helpers, "dotenv_values", dict)
        monkeypatch.setenv("QISKIT_IONQ_API_URL", server.url)
        monkeypatch.setenv("QISKIT_IONQ_API_TOKEN", TOKEN)

        def backend(name="qpu.forte-1", gateset="native", token=TOKEN):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                provider = qiskit_ionq.IonQProvider(token, server.url)
                return provider.get_backend(name, gateset=gateset)

        server.backend = backend
        yield server


@pytest.fixture
def aqt(offline, monkeypatch, tmp_path_factory):
    from aqt_connector import ArnicaConfig
    from aqt_connector._domain.auth_service import AuthService
    from qiskit_aqt_provider import AQTProvider

    from tests.support.aqt_server import TOKEN, AQTServer

    monkeypatch.setattr(AuthService, "get_or_refresh_access_token", lambda *_, **__: TOKEN)
    with AQTServer() as server, AQTProvider() as provider:
        config = ArnicaConfig(tmp_path_factory.mktemp("aqt"))
        config.arnica_url = server.url

        def backend(kind="cloud"):
            if kind == "cloud":
                return provider.cloud(config).fetch_workspaces()[0].get_backend("ibex")
            if kind == "direct":
                return provider.direct_access().get_resource(server.url, TOKEN)
            return getattr(provider.offline, kind)()

        server.backend = backend
        yield server


@pytest.fixture
def braket(offline, monkeypatch):
    from braket.aws import AwsDevice, AwsQuantumTask, AwsSession
    from qiskit_braket_provider import BraketAwsBackend

    from tests.support.braket_service import ARNS, BraketService

    service = BraketService()
    monkeypatch.setattr(AwsSession, "copy_session", lambda *_, **__: service)
    monkeypatch.setattr(AwsQuantumTask, "_aws_session_for_task_arn", lambda task_arn: service)
    service.backend = lambda name="forte": BraketAwsBackend(device=AwsDevice(ARNS[name], service))
    return service


@pytest.fixture
def azure(offline, monkeypatch):
    from azure.quantum import Job
    from azure.quantum.qiskit import AzureQuantumProvider

    from tests.support.azure_workspace import AzureWorkspace

    workspace = AzureWorkspace()
    monkeypatch.setattr(Job, "upload_input_data", staticmethod(workspace.upload))
    monkeypatch.setattr(Job, "download_data", staticmethod(workspace.download))
    workspace.backend = AzureQuantumProvider(workspace).get_backend
    return workspace


QASM = {"input_data_format": "honeywell.openqasm.v1"}
# The fixture, the backend's name and arguments, and its entangler.
ROUTES = {
    "ionq": ("ionq", "qpu.forte-1", {}, "zz"),
    "aqt-cloud": ("aqt", "cloud", {}, "rxx"),
    "aqt-direct": ("aqt", "direct", {}, "rxx"),
    "braket-forte": ("braket", "forte", {}, "rzz"),
    "braket-aqt": ("braket", "ibex", {}, "rxx"),
    "azure-forte": ("azure", "ionq.qpu.forte-1", {"gateset": "native"}, "zz"),
    "azure-quantinuum-qasm": ("azure", "quantinuum.qpu.h2-1", QASM, "rzz"),
    "azure-quantinuum-qir": ("azure", "quantinuum.qpu.h2-1", {}, "rzz"),
}
# Azure takes a fifth of a second to write each circuit as QIR.
MARKS = {"azure-quantinuum-qir": pytest.mark.slow}
MARKS |= dict.fromkeys(("aqt-cloud", "aqt-direct"), pytest.mark.aqt)


@pytest.fixture(params=[pytest.param(name, marks=MARKS.get(name, ())) for name in ROUTES])
def route(request):
    """The stand-in, a way to get its backend, and the entangler."""
    fixture, name, arguments, entangler = ROUTES[request.param]
    service = request.getfixturevalue(fixture)
    return service, lambda: service.backend(name, **arguments), entangler
