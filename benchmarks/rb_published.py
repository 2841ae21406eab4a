"""fit_rb on Quantinuum's public RB counts, beside the values that Quantinuum published.

python benchmarks/rb_published.py FOLDER

FOLDER holds files from github.com/CQCL/quantinuum-hardware-specifications, each named like
H1-1_2023_07_17_SQ_RB.json, and that repository's summary table as published.csv.
"""

import json
import sys
import warnings
from pathlib import Path

import pandas as pd
from _tables import print_head, print_row

from qiskit_kerdock import fit_rb

# By the kind of file: its qubits, and for each of our results the published column.
KINDS = {
    "SQ": (
        1,
        {"EPC": "1Q error (legacy)", "leakage": "1Q leakage", "EPC_with_leakage": "1Q error"},
    ),
    "TQ": (
        2,
        {
            "EPG_2q": "2Q error (legacy)",
            "leakage_2q": "2Q leakage",
            "EPG_2q_with_leakage": "2Q error",
        },
    ),
    "Memory": (1, {"EPC": "Transport 1Q error"}),
}


def as_table(content):
    kept = content.get("leakage_postselect")
    return pd.DataFrame(
        {"group": zone, "length": length, "successes": successes, "shots": content["shots"]}
        | {"circuit": repeat}
        | ({"kept": kept[zone][length][repeat]} if kept else {})
        for zone, lengths in content["survival"].items()
        for length, repeats in lengths.items()
        for repeat, successes in repeats.items()
    )


def main(folder):
    warnings.simplefilter("ignore")
    published = pd.read_csv(Path(folder, "published.csv"), index_col=["Machine", "Date"])
    print_head("data", "result", "ours", "published")
    for path in sorted(Path(folder).glob("*_RB.json")):
        machine, *date, kind, _ = path.stem.split("_")
        num_qubits, columns = KINDS[kind]
        data = fit_rb(as_table(json.loads(path.read_text())), num_qubits, plot=False)
        for row, (name, column) in enumerate(columns.items()):
            pool = data.analysis_results(name, dataframe=True).iloc[0]
            theirs = published.loc[(machine, "_".join(date)), column].lower()
            mark = "" if pool.quality == "good" else ", flagged"
            label = "" if row else f"{machine}, {'-'.join(date)}, {kind}"
            print_row(label, f"`{name}`", f"{pool.value:.2ueS}{mark}", theirs)


if __name__ == "__main__":
    # The data are not in this repository, so `make bench` only says where to get them.
    if sys.argv[1:]:
        main(sys.argv[1])
    else:
        print(__doc__)
