"""Analysing the counts of circuits that were exported."""

from __future__ import annotations

import warnings
from collections import Counter

from qiskit_experiments.framework import ExperimentData

from qiskit_kerdock._files import PathLike
from qiskit_kerdock.experiments.catalog import rebuild
from qiskit_kerdock.experiments.outside.bit_order import (
    BIT_ORDERS,
    as_written,
    doubt_about_order,
    in_qiskit_order,
    usual_order,
)
from qiskit_kerdock.experiments.outside.counts import LOST, CountsLike, read_counts
from qiskit_kerdock.experiments.outside.export import Manifest

_MOST_NAMED = 5


def import_counts(
    folder: PathLike, counts: CountsLike, bit_order: str | None = None, **analysis_options: object
) -> ExperimentData:
    """Analyse what a control system measured on the circuits that an experiment's ``export`` wrote.

    Circuits with no shots are named in a warning and in ``metadata["missing_circuits"]``, and the
    others are analysed. The number of shots may differ between circuits, and one shot each is
    enough.

    Args:
        folder: The folder of the export. Only its ``manifest.json`` is read.
        counts: The circuits' results. Give a dict whose keys are the circuits' names, files or
            numbers. Or give a list in the manifest's order, with None for a missing circuit. Each
            result is a dict of counts, a list of shots, or a pytket ``BackendResult``. You may also
            give a JSON file of that dict or list, or a Qiskit ``Result`` of all the circuits.
            Finally, you may give a table with the columns ``circuit``, ``outcome`` and ``count``,
            which is read as in :func:`fit_rb`. Without ``count``, each row is one shot.
        bit_order: The order of the bits in an outcome. Bit k is the measurement of the manifest's
            ``measured_qubits[k]``. ``"bit0_last"`` is Qiskit's order, and the default for strings
            and integers. ``"bit0_first"`` is the default for lists. ``"lowest_qubit_first"`` and
            ``"lowest_qubit_last"`` sort the bits by the numbers of their qubits.
        **analysis_options: Options for the analysis, which override those that it had at the
            export.

    Returns:
        The analysed data, as from ``run``.

    Raises:
        FileNotFoundError: If the folder has no manifest.
        ValueError: If a circuit is unknown, an outcome has the wrong width, a count is not a whole
            number, or there are no shots at all.

    Notes:
        An outcome holds only the measured bits. It is a string, a list of bits, or an integer in
        decimal or as ``0x3``. Leading zeros that a spreadsheet dropped are restored, unless the
        outcomes could then be decimal integers too.

        Give the outcome ``"lost"`` to shots in which an ion leaked or was lost. An ``L`` in a
        string means the same, and so does a ``2``, ``"-"`` or ``"L"`` in a list of bits. These
        shots stay out of the counts, and a warning gives their number. The analysis gets them as
        ``lost_shots`` in each circuit's metadata.

        If another bit order, or exchanging 0 and 1, agrees far better with the expected outcomes, a
        warning says so and every result is marked bad.
    """
    if bit_order is not None and bit_order not in BIT_ORDERS:
        raise ValueError(f"Unknown bit_order {bit_order!r}; use one of {list(BIT_ORDERS)}.")
    manifest = Manifest.load(folder)
    experiment, circuits = rebuild(manifest.experiment), manifest.circuits
    if experiment is None:
        raise ValueError(
            f"{folder} is of the unknown experiment {manifest.experiment.get('type')!r}; import "
            "the module that defines it, or upgrade qiskit-kerdock."
        )
    experiment.analysis.set_options(**manifest.analysis_options | analysis_options)
    given = read_counts(counts, circuits)
    lost = {place: tally.pop(LOST) for place, tally in given.items() if LOST in tally}
    given = {place: tally for place, tally in given.items() if tally}
    if not given:
        raise ValueError(f"There are no shots for any of the {len(circuits)} circuits; add them.")
    written, order = as_written(given, circuits), bit_order or usual_order(given)
    ran = sorted({*given, *lost})
    missing = [circuits[place].name for place in sorted(set(range(len(circuits))) - set(ran))]
    if lost:
        warnings.warn(
            f"{sum(lost.values()):,} shots are marked as lost, in {len(lost):,} circuits. They are "
            "not in the counts; each circuit's metadata has them as 'lost_shots'.",
            stacklevel=2,
        )
    if missing:
        warnings.warn(
            f"{len(missing)} of {len(circuits)} circuits are missing from the counts, and are left "
            f"out: {', '.join(missing[:_MOST_NAMED])}{', ...' * (len(missing) > _MOST_NAMED)}",
            stacklevel=2,
        )
    data = experiment._initialize_experiment_data()
    data.metadata.update(manifest.metadata, missing_circuits=missing)
    if doubt := doubt_about_order(written, circuits, order):
        data.metadata["advice"] = doubt
    rows = []
    for place in ran:
        tally, note = written.get(place, Counter()), {"lost_shots": lost.get(place)}
        metadata = circuits[place].metadata | (note if place in lost else {})
        ordered = in_qiskit_order(tally, circuits[place], order)
        rows.append({"counts": ordered, "shots": tally.total(), "metadata": metadata})
    data.add_data(rows)
    return experiment.analysis.run(data).block_for_results()
