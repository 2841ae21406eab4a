"""For the few tests that rest on something which the oldest allowed Qiskit does not do."""

import pytest
import qiskit
from packaging.version import Version


def needs_qiskit(version, why):
    is_older = Version(qiskit.__version__).release < Version(version).release
    return pytest.mark.skipif(is_older, reason=f"only from {version} on does Qiskit {why}")
