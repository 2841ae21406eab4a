"""How fast files are read beside Qiskit's importers, and how fast oversized ones are refused.

python benchmarks/files.py [STATEMENTS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from _tables import print_head, print_row, timed
from qiskit import qasm2, qasm3

from qiskit_kerdock import load_qasm

HEADERS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[50];\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[50] q;\n',
}


def gates(count, suffix=""):
    angles = np.random.default_rng(0).random(count // 2)
    pair = "ctrl @ x" if suffix else "cx"
    return "".join(
        f"rz({angle}{suffix}) q[{k % 50}];\n{pair} q[0], q[{1 + k % 49}];\n"
        for k, angle in enumerate(angles)
    )


def nested(levels, calls):
    lines = [f"gate g{k + 1} a {{ {f'g{k} a; ' * calls}}}\n" for k in range(levels)]
    return "".join(["gate g0 a { x a; }\n", *lines, f"g{levels} q[0];\n"])


def refuses(load, path):
    try:
        load(path)
    except ValueError:
        return True
    return False


def seconds(load, text, is_refused=False):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit.qasm")
        path.write_text(text)
        was_refused, taken = timed(refuses, load, path)
    assert was_refused == is_refused
    return taken


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 20_000
    print_head("statements read in a second", "`load_qasm`", "Qiskit")
    for name, version, count, suffix in (
        ("plain, version 2", 2, size, ""),
        ("plain, version 3", 3, size // 20, ""),
        ("nested brackets, powers and modifiers", 3, size // 20, " * ((pi))"),
    ):
        text = HEADERS[version] + gates(count, suffix)
        loaders = load_qasm, qasm2.load if version == 2 else qasm3.load
        rates = [f"{float(f'{count / seconds(load, text):.2g}'):,.0f}" for load in loaders]
        print_row(name, *rates)
    print_head("oversized file", "seconds to refuse it")
    for name, body in {
        "100,000,000 qubits": "qubit[100000000] r; h r;",
        "40 gates that each call the last twice": nested(40, 2),
        "3,000 nested definitions": nested(3000, 1),
        "a billion passes of a loop": "for int i in [0:1000000000] rx(i) q;",
        "50,000 gates on a register of 9,000": "qubit[9000] r;" + "h r;" * 50_000,
    }.items():
        print_row(name, f"{seconds(load_qasm, HEADERS[3] + body, is_refused=True):.2f}")
