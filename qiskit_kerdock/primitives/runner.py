"""What the sampler and the estimator share: compiling, pricing, recording and submitting."""

from __future__ import annotations

import contextlib
import functools
import math
import threading
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.primitives.containers.bindings_array import BindingsArray
from qiskit.providers import BackendV2
from tqdm import tqdm

from qiskit_kerdock._checks import Seed
from qiskit_kerdock._files import Json, PathLike
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.devices.calibration import error_model_of
from qiskit_kerdock.devices.device import Device
from qiskit_kerdock.devices.jobs import RunCost
from qiskit_kerdock.devices.routes import device_for
from qiskit_kerdock.native.error_model import ErrorModel, check_model
from qiskit_kerdock.primitives.binding import Binder
from qiskit_kerdock.primitives.job import IonTrapJob, Order
from qiskit_kerdock.primitives.ledger import Ledger
from qiskit_kerdock.runs.progress import PROGRESS_DELAY
from qiskit_kerdock.runs.run import run_circuits, run_cost
from qiskit_kerdock.twirls.choices import MAX_INSTRUCTIONS
from qiskit_kerdock.twirls.compiling import describe_options, split_options

MAX_CIRCUITS = 200_000  # of one call
_KEPT_BINDERS = 32
_SIMULATED_AT_ONCE = 16  # so that progress shows
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class _MixedCost(RunCost):
    """Of runs that differ in their shots, of which ``shots`` is the most."""

    summed_shots: int = 0

    @property
    def total_shots(self) -> int:
        return self.summed_shots

    def __str__(self) -> str:
        return super().__str__().replace(f" {self.shots:,} shots", f" up to {self.shots:,} shots")


class Runner:
    """A backend with a primitive's options. ``settings`` tell its record from another's, and
    ``remedy`` says how to ask for less."""

    def __init__(
        self,
        backend: BackendV2,
        seed: Seed,
        record: PathLike | None,
        progress: bool,
        options: Mapping[str, object],
        settings: Json,
        remedy: str,
    ) -> None:
        for name in ("shots", "precision"):
            if name in options:
                raise TypeError(f"{name} is not an option here; {remedy}.")
        if "wrap_parameters" in options:
            raise TypeError("wrap_parameters is of no use, as circuits are bound; leave it out.")
        self.compiler_options, self._run_options = split_options(options)
        self.backend, self._progress, self._remedy = backend, bool(progress), remedy
        # Any shots that the limits allow will do here, which the backend's default may not be.
        limits = self._run_options.get("job_limits")
        shots = limits.get("shots", limits.get("min_shots")) if isinstance(limits, dict) else None
        self.device = device_for(backend, self._run_options | {"shots": shots})
        if (given := self.compiler_options.get("error_model")) is not None:
            check_model(given)
        if record is not None and not self.device.can_resume:
            raise ValueError(
                f"{backend.name} cannot give back a job to another process, so a record would be "
                "of no use; leave record= out."
            )
        place = {"backend": self.device.backend.name, "noise_model": self.device.noise_model}
        self.ledger = Ledger(record, settings | place, seed)
        # Threads of one optimiser must not take the same entry of the ledger.
        self.lock = threading.RLock()
        self._binders: deque[Binder] = deque(maxlen=_KEPT_BINDERS)

    @functools.cached_property
    def error_model(self) -> ErrorModel | None:
        def stated() -> ErrorModel | None:
            with contextlib.suppress(ValueError, ConnectionError):
                return error_model_of(self.device.backend)
            return None

        return self.compiler_options.get("error_model") or self.ledger.error_model(stated)

    def binder(self, circuit: QuantumCircuit, for_counts: bool) -> Binder:
        """An optimiser's circuit is compiled only in its first call."""
        for binder in self._binders:
            if binder.is_for(circuit):
                return binder
        options = self.compiler_options | {"error_model": self.error_model}
        self._binders.appendleft(Binder(circuit, self.device, options, for_counts))
        return self._binders[0]

    def request(self, binder: Binder, circuit: QuantumCircuit, values: Array) -> list[object]:
        """What a pub asks of its circuit, as JSON."""
        options = sorted(describe_options(self.compiler_options, circuit).items())
        return [binder.key, options, (values.round(12) + 0.0).tolist()]

    def device_at(self, shots: int, seed: int | None = None) -> Device:
        """``max_price`` is for all calls together, and so is checked here and not for each run."""
        options = self._run_options | {"shots": shots, "max_price": None}
        most = _SIMULATED_AT_ONCE if self.device.is_free else None
        device = device_for(self.backend, options, most)
        if seed is not None:
            device.suggest_seed(seed)
        return device

    def shown(self, items: Sequence[_Item], action: str) -> Iterable[_Item]:
        return tqdm(items, action, unit="circuit", delay=PROGRESS_DELAY, disable=not self._progress)

    def check_amount(self, circuits: int, instructions: int = 0) -> None:
        if circuits > MAX_CIRCUITS or instructions > MAX_INSTRUCTIONS:
            raise ValueError(
                f"This needs at least {circuits:,} circuits"
                + f" with {instructions:,} instructions" * bool(instructions)
                + f", and one call may have {MAX_CIRCUITS:,} with {MAX_INSTRUCTIONS:,}; split it "
                f"into several calls, or {self._remedy}."
            )

    def cost(self, orders: Sequence[Order], price: bool) -> RunCost:
        costs = [run_cost(order.device, order.circuits, price) for order in orders]
        if len(costs) < 2:
            return costs[0] if costs else run_cost(self.device, [], price)
        names = ["jobs", "circuits", "one_qubit_gates", "two_qubit_gates", *["price"] * bool(price)]
        sums: Json = {name: sum(getattr(cost, name) for cost in costs) for name in names}
        whole = replace(max(costs, key=lambda cost: cost.shots), **sums)
        return _MixedCost(**vars(whole), summed_shots=sum(cost.total_shots for cost in costs))

    def run(self, orders: Sequence[Order]) -> IonTrapJob:
        """Every order is checked before the first is bought."""
        runs, prices = [], self._checked_prices(orders)
        self.ledger.begin([order.entry for order in orders if order.circuits], self.error_model)
        for order, price in zip(orders, prices, strict=True):
            jobs = []
            if order.circuits:
                try:
                    jobs = run_circuits(
                        order.device,
                        order.circuits.copy,
                        len(order.circuits),
                        order.entry.path,
                        order.description.copy,
                        progress=self._progress,
                    )
                finally:
                    self.ledger.note(order.entry, price)
            runs.append((order, jobs))
        for order in orders:  # only now, so that calling again after an error finishes them all
            self.ledger.take(order.entry)
        return IonTrapJob(runs, self.ledger, self._progress)

    def _checked_prices(self, orders: Sequence[Order]) -> list[float | None]:
        limit, known = self.device.max_price, self.ledger.prices
        is_limited = limit not in (None, math.inf)
        is_limited &= not (self.device.is_free and self.device.rates is None)
        new = [order for order in orders if known.get(order.entry.name) is None]
        if not is_limited and len(orders) < 2:
            return [known.get(order.entry.name) for order in orders]
        costs = {o.entry.name: run_cost(o.device, o.circuits, is_limited) for o in new}
        spent, due = sum(filter(None, known.values())), sum(c.price or 0 for c in costs.values())
        if is_limited and limit is not None and due and spent + due > limit * (1 + 1e-12):
            dearest = max(costs.values(), key=lambda cost: cost.price or 0)
            raise ValueError(
                f"This would cost about {due:,.2f} {dearest.currency}"
                + f", after {spent:,.2f} for earlier calls" * bool(spent)
                + f", more than max_price={limit:,.10g}, so nothing was bought. It has "
                f"{dearest.circuits:,} circuits of {dearest.shots:,} shots; {self._remedy}."
            )
        prices = known | {name: cost.price for name, cost in costs.items()}
        return [prices[order.entry.name] for order in orders]


def rows_of(bindings: BindingsArray, circuit: QuantumCircuit) -> Array:
    """The values of the circuit's parameters, with a row for each set."""
    values = np.asarray(bindings.as_array(circuit.parameters), float)
    rows = values.reshape(bindings.size, circuit.num_parameters)
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise ValueError(
            f"The parameter {circuit.parameters[int(column)]} of {circuit.name!r} has the value "
            f"{rows[row, column]}; replace it."
        )
    return rows
