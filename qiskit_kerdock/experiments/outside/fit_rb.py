"""Analysing RB data that were taken elsewhere, from a table."""

from __future__ import annotations

import warnings
from collections import Counter
from typing import Literal

from qiskit_experiments.framework import ExperimentData

from qiskit_kerdock._checks import check_num_qubits, check_real
from qiskit_kerdock.experiments.analysis.table_analysis import POOL, TableAnalysis
from qiskit_kerdock.experiments.outside.sheet import Sheet, Table, read_sheet
from qiskit_kerdock.experiments.outside.whole_numbers import whole_numbers

_REQUIRED = ("length", "successes", "shots")
_LIKE_GROUP = ("zone", "pair", "qubit", "qubits", "ion", "ions", "series", "groups")


def fit_rb(
    table: Table,
    num_qubits: int,
    two_qubit_gates: float | None = None,
    asymptote: float | Literal["free"] | None = None,
    plot: bool = True,
) -> ExperimentData:
    """Fit standard RB data from any source, given as a table with a row for each sequence.

    The table has these columns. Any others are ignored.

    - ``length`` is the number of random Cliffords, without the inverse.
    - ``shots`` is the number of shots. A row is weighted by it.
    - ``successes`` counts the shots that gave the expected outcome, whether they leaked or not.
    - ``group`` (optional) names a zone or a pair.
    - ``circuit`` (optional) names the circuit, where one circuit ran on several groups at once.
    - ``kept`` (optional) counts the shots that did not leak.

    Keep the rows of each length and group in the order in which they ran. The test for drift relies
    on that order.

    Args:
        table: A pandas DataFrame, or the path of a CSV file or a workbook. A workbook needs
            ``openpyxl``, and only its first sheet is read.
        num_qubits: The number of qubits in one sequence.
        two_qubit_gates: The mean number of two-qubit gates in a Clifford, which ``EPG_2q`` needs.
            The default is 1.5 on two qubits. There is no default on more qubits.
        asymptote: The survival probability of an endless sequence. The default, 1/2^num_qubits, is
            right if your expected outcomes are random. Otherwise give a number, or ``"free"`` to
            fit it. A free asymptote needs lengths at which the decay has levelled off. The result
            is marked bad if it leaves the error uncertain by over 20%.
        plot: Whether to draw the figures.

    Returns:
        The analysed data, with the results of :class:`DecayAnalysis`. The pooled results come
        first, with the ``group`` ``"all"``, followed by those of each group. A free asymptote adds
        the result ``asymptote``. The figures show the pooled decay, the groups side by side, and
        the fraction of shots kept.

    Raises:
        ValueError: If a column is missing, or a group has only one row, as a line of totals does.
            Also if a cell is empty, is not a count, exceeds ``shots``, holds a formula's error, or
            is ambiguous. The message names the row.

    Notes:
        The pooled result is one fit to all rows. If the groups have different lengths, it is the
        mean of their decay rates.

        Groups that run in one circuit share its errors, so their rows are not independent. If the
        rows of a circuit seem to fluctuate together, the pooled fit uses one sum for each circuit.
        Without a ``circuit`` column, the k-th rows of a length in all groups are assumed to come
        from one circuit. Give the column if that is not so.

        ``EPC`` and ``EPG_2q`` describe the decay alone, because a table shows leakage only through
        ``kept``. With that column, the fraction kept is fitted to B·λ^length, which assumes that
        leaked ions do not return. That adds four results:

        - ``leakage`` is 1 − λ, per Clifford and for all the qubits together. Leakage that is too
          small to see gives an ``upper_limit`` of good quality.
        - ``leakage_2q`` is 1 − λ^(1/g), for g two-qubit gates in a Clifford.
        - ``EPC_with_leakage`` and ``EPG_2q_with_leakage`` add 1/N of the leakage to the error, for
          N = 2^num_qubits, as Quantinuum does. The decay misses that part, because a leaked shot
          still reads as a success one time in N.

        A file may have any of these habits of spreadsheets:

        - UTF-8, UTF-16 or Windows-1252. Another code page garbles only the names of groups.
        - Commas, semicolons, tabs, vertical bars or spaces between cells.
        - Columns in any order and letter case, with a unit in brackets after the name.
        - A title above the header, empty rows, ``#`` comments, and a repeated header.
        - Counts written as ``1000,00``, ``1000.0``, ``1 000``, ``1.024`` or ``1E+03``. But
          ``1.000`` and ``1,000`` could mean one or a thousand. They are refused unless another cell
          shows which mark the file uses.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"length": [2, 32, 128], "successes": [990, 930, 780], "shots": 1000})
    >>> error = fit_rb(table, 2).analysis_results("EPG_2q", dataframe=True).iloc[0].value
    >>> print(f"{error:.1u}")
    0.00134+/-0.00009
    """
    n = check_num_qubits(num_qubits)
    analysis = TableAnalysis()
    analysis.set_options(
        num_qubits=n,
        two_qubit_gates=_checked_gates(two_qubit_gates, n),
        asymptote=_checked_asymptote(asymptote, n),
        plot=plot,
    )
    sheet = read_sheet(table, _REQUIRED, ("group", "kept", "circuit"))
    columns = [column for column in sheet.cells if column not in ("group", "circuit")]
    rows = zip(*(values.tolist() for values in whole_numbers(sheet, columns)), strict=True)
    entries, labels = [], zip(_groups(sheet), _circuits(sheet), strict=True)
    for row, (group, circuit), values in zip(sheet.cells.index, labels, rows, strict=True):
        length, successes, shots, *kept = values
        for name, count in zip(("successes", "kept"), (successes, *kept), strict=False):
            if count > shots:
                raise sheet.error(row, f"{name} {count} is more than shots {shots}; correct it.")
        metadata = {"xval": length, "group": group} | ({"kept": kept[0]} if kept else {})
        metadata |= {"circuit": circuit} if circuit else {}
        counts = {"0": successes, "1": shots - successes}
        entries.append({"counts": counts, "shots": shots, "metadata": metadata})
    if not any(entry["shots"] for entry in entries):
        raise ValueError(f"{sheet.name} has no shots in any row; add the data.")
    data = ExperimentData()
    data.experiment_type = "RB"
    data.add_data(entries)
    return analysis.run(data).block_for_results()


def _checked_gates(two_qubit_gates: float | None, num_qubits: int) -> float:
    if two_qubit_gates is None:
        return 1.5 if num_qubits == 2 else 0.0
    gates = check_real("two_qubit_gates", two_qubit_gates)
    if not 0 <= gates < float("inf"):
        raise ValueError(f"two_qubit_gates must be 0 or more, such as 1.5, got {gates}.")
    if num_qubits == 1 and gates:
        warnings.warn(f"One qubit has no two-qubit gates, so {gates:g} is not used.", stacklevel=3)
    return gates if num_qubits > 1 else 0.0


def _checked_asymptote(asymptote: float | str | None, num_qubits: int) -> float | str:
    if asymptote is None or asymptote == "free":
        return asymptote or 2.0**-num_qubits
    if isinstance(asymptote, str) or not 0 <= check_real("asymptote", asymptote) < 1:
        raise ValueError(f"asymptote must be 'free' or from 0 to under 1, got {asymptote!r}.")
    return float(asymptote)


def _circuits(sheet: Sheet) -> list[str]:
    """A column that is not filled throughout is some other remark."""
    is_given = "circuit" in sheet.cells and (sheet.cells["circuit"] != "").all()
    return sheet.labels("circuit") if is_given else [""] * len(sheet.cells)


def _groups(sheet: Sheet) -> list[str]:
    """Each row's, in the first of its spellings."""
    if "group" not in sheet.cells:
        if unused := [column for column in sheet.other_columns if column in _LIKE_GROUP]:
            warnings.warn(
                f"The column {unused[0]!r} is not used, so all rows are fitted together; name it "
                "'group' to fit each apart as well.",
                stacklevel=3,
            )
        return [POOL] * len(sheet.cells)
    spellings: dict[str, str] = {}
    groups = [spellings.setdefault(label.casefold(), label) for label in sheet.labels("group")]
    if POOL in spellings and len(spellings) > 1:
        row = sheet.cells.index[groups.index(spellings[POOL])]
        raise sheet.error(row, f"the group {POOL!r} stands for the pool; rename it or take it out.")
    if lone := [group for group, count in Counter(groups).items() if count == 1 < len(spellings)]:
        raise sheet.error(
            sheet.cells.index[groups.index(lone[0])],
            f"the group {lone[0]!r} has no other row; correct its name, or take out a total.",
        )
    return groups
