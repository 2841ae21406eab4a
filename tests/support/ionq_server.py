"""A loopback stand-in for IonQ's v0.4 API. It enforces the limits and runs gates with its own
matrices, sharing no code with the package or with qiskit-ionq."""

import json
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import numpy as np

TOKEN = "loopback-secret-token"
QUBITS = {"qpu.forte-1": 36, "qpu.aria-1": 25, "simulator": 29}
PAULIS = [np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])]


class RejectedError(Exception):
    pass


def require(condition, message):
    if not condition:
        raise RejectedError(message)


def axis(turns):
    require(-1 <= turns <= 1, f"phase {turns} out of range")
    return np.cos(2 * np.pi * turns) * PAULIS[1] + np.sin(2 * np.pi * turns) * PAULIS[2]


def gate_matrix(gate):
    if gate["gate"] == "gpi":
        return axis(gate["phase"])
    if gate["gate"] == "gpi2":
        return (np.eye(2) - 1j * axis(gate["phase"])) / np.sqrt(2)
    require(0 <= gate["angle"] <= 0.25, f"angle {gate['angle']} out of range")
    factors = map(axis, gate["phases"]) if gate["gate"] == "ms" else [PAULIS[3]] * 2
    half = np.pi * gate["angle"]
    return np.cos(half) * np.eye(4) - 1j * np.sin(half) * np.kron(*factors)


def targets_of(gate):
    return gate["targets"] if "targets" in gate else [gate["target"]]


def apply(tensor, matrix, axes):
    count = len(axes)
    moved = np.tensordot(matrix.reshape([2] * 2 * count), tensor, (range(count, 2 * count), axes))
    return np.moveaxis(moved, range(count), axes)


def probabilities(gates, two_qubit_error):
    """By outcome, with qubit 0 as the lowest bit; from a density matrix on the qubits in use."""
    used = sorted({qubit for gate in gates for qubit in targets_of(gate)})
    n = len(used)
    rho = np.zeros([2] * 2 * n, complex)
    rho[(0,) * 2 * n] = 1

    def evolved(state, matrix, axes):
        return apply(apply(state, matrix, axes), matrix.conj(), [n + a for a in axes])

    for gate in gates:
        axes = [used.index(qubit) for qubit in targets_of(gate)]
        rho = evolved(rho, gate_matrix(gate), axes)
        if len(axes) == 2 and two_qubit_error:
            mixed = rho
            for a in axes:
                mixed = sum(evolved(mixed, pauli, [a]) for pauli in PAULIS) / 4
            rho = rho + 4 / 3 * two_qubit_error * (mixed - rho)
    return {
        sum(bit << qubit for bit, qubit in zip(bits, used, strict=True)): p
        for bits in np.ndindex(*[2] * n)
        if (p := rho[bits + bits].real) > 1e-12
    }


class IonQServer(ThreadingHTTPServer):
    """``post_faults`` maps the number of a POST to ``(status, accept_anyway)``, ``get_faults``
    lists statuses for the next job reads, and ``fates`` maps a job's number to its last status."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v0.4"
        self.limits = {
            "circuits": 5000,
            "gates": 150_000,
            "body_bytes": 10**7,
            "metadata_chars": 40_000,
        }
        self.jobs, self.posts, self.two_qubit_error = {}, 0, 0.0
        self.post_faults, self.get_faults, self.fates = {}, [], {}
        self.lists_jobs, self.rng = True, np.random.default_rng(0)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def circuits(self):
        return [
            c["circuit"] for job in self.jobs.values() for c in job["request"]["input"]["circuits"]
        ]

    def accept(self, body):
        request = json.loads(body)
        backend, circuits = request["backend"], request["input"]["circuits"]
        gates = [gate for circuit in circuits for gate in circuit["circuit"]]
        require(request["type"] == "ionq.multi-circuit.v1", "unknown job type")
        require(request["input"]["gateset"] == "native", "not native")
        require(request["input"]["qubits"] <= QUBITS[backend], "too many qubits")
        require(len(body) <= self.limits["body_bytes"], "body too large")
        require(len(circuits) <= self.limits["circuits"], "too many circuits")
        require(len(gates) <= self.limits["gates"], "too many gates")
        longest = max(map(len, request["metadata"].values()))
        require(longest <= self.limits["metadata_chars"], "metadata too long")
        system = request["noise"]["model"] if backend == "simulator" else backend
        allowed = {"gpi", "gpi2", "zz" if "forte" in system else "ms"}
        require(all(gate["gate"] in allowed for gate in gates), f"not a gate of {system}")
        require(all(max(targets_of(g)) < request["input"]["qubits"] for g in gates), "bad target")

        results = {}
        for circuit in circuits:
            exact = probabilities(circuit["circuit"], self.two_qubit_error)
            weights = np.array(list(exact.values()))
            if system != "ideal":
                weights = (
                    self.rng.multinomial(request["shots"], weights / weights.sum())
                    / request["shots"]
                )
            results[str(uuid.uuid4())] = {
                str(k): p for k, p in zip(exact, weights, strict=True) if p
            }
        job_id = str(uuid.uuid4())
        status = self.fates.get(len(self.jobs), "completed")
        self.jobs[job_id] = {"request": request, "results": results, "status": status, "reads": 0}
        return job_id

    def describe(self, job_id):
        job = self.jobs[job_id]
        job["reads"] += 1
        request = job["request"]
        return {
            "id": job_id,
            "status": job["status"] if job["reads"] > 1 else "started",
            **{key: request[key] for key in ("type", "name", "backend", "metadata", "shots")},
            "child_job_ids": list(job["results"]),
            "stats": {"qubits": request["input"]["qubits"]},
            "execution_duration_ms": 1,
            "failure": {"code": "InternalError", "error": "ion chain lost"},
            "results": {"probabilities": {"url": f"/v0.4/jobs/{job_id}/results/probabilities"}},
        }


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def reply(self, status, content):
        if status >= 400:
            content = {"statusCode": status, "error": "Error", "message": content}
        # Sorted keys scramble the results, as JSON objects promise no order.
        body = json.dumps(content, sort_keys=True).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def authorised(self):
        if self.headers.get("Authorization") != f"apiKey {TOKEN}":
            self.reply(401, "Invalid key")
            return False
        return True

    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        if not self.authorised():
            return
        status, accept = server.post_faults.get(server.posts, (200, True))
        server.posts += 1
        try:
            job_id = server.accept(body) if accept else None
        except RejectedError as error:
            self.reply(400, str(error))
            return
        if status is not None:  # None hangs up without an answer
            self.reply(
                status, {"id": job_id, "status": "submitted"} if status == 200 else "planted"
            )

    def do_PUT(self):
        if self.authorised():
            job_id = self.path.split("/")[3]
            self.server.jobs[job_id]["status"] = "canceled"
            self.reply(200, {"id": job_id, "status": "canceled"})

    def do_GET(self):
        server, address = self.server, urlparse(self.path)
        kind, *rest = address.path.split("/")[2:]
        if kind == "backends":
            self.reply(200, {"qubits": QUBITS.get(rest[0], 4)})
        elif not self.authorised():
            return
        elif not rest and server.lists_jobs:
            ids = [*server.jobs, None]
            start = ids.index(parse_qs(address.query).get("next", ids)[0])
            page = [
                {"id": i, "name": server.jobs[i]["request"]["name"]}
                for i in ids[start : start + 1]
                if i
            ]
            self.reply(200, {"jobs": page, "next": ids[start + 1] if page else None})
        elif server.get_faults:
            self.reply(server.get_faults.pop(0), "planted")
        elif not rest or rest[0] not in server.jobs:
            self.reply(404, "Not found")
        else:
            self.reply(
                200, server.jobs[rest[0]]["results"] if rest[1:] else server.describe(rest[0])
            )
