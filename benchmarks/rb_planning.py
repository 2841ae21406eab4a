"""The error bar that plan_rb predicts, beside that of the planned runs on the simulator.

python benchmarks/rb_planning.py [RUNS [WORD ...]]
"""

from _coverage import Case, command_line, measure, over_rotation, simulated
from _tables import print_head, print_row

from qiskit_kerdock import IonTrapSimulator, KerdockRB, plan_rb

ERROR = 0.01
# Name: qubits, and the arguments of plan_rb.
PLANS = {
    "2 qubits, 10⁵ gates": (2, {"budget": 1e5}),
    "2 qubits, 10⁵ gates, over-rotation": (2, {"budget": 1e5, "coherent_share": 1}),
    "2 qubits, 300 single shots": (2, {"budget": 300, "unit": "shots", "shots": 1}),
    "4 qubits, 10⁶ gates": (4, {"budget": 1e6}),
}


def main():
    runs, is_wanted = command_line(60)
    print_head(
        "budget", "lengths", "samples × shots", "predicted σ", "reported σ", "spread of runs"
    )
    for name, (n, arguments) in PLANS.items():
        if not is_wanted(name):
            continue
        plan = plan_rb(n, ERROR, per="gate", **arguments)
        is_coherent = "coherent_share" in arguments
        noise = (
            {"over_rotation": over_rotation(ERROR)} if is_coherent else {"two_qubit_error": ERROR}
        )
        backend = IonTrapSimulator(n, readout_error=0.005, **noise)

        def make(seed, n=n, plan=plan, backend=backend):
            return KerdockRB(range(n), plan.lengths, backend, plan.num_samples, seed)

        values, errors, *_ = measure(Case(simulated(make, plan.shots), ERROR), runs).T / ERROR
        sigmas = plan.relative_error, errors.mean(), values.std(ddof=1)
        size = ", ".join(map(str, plan.lengths)), f"{plan.num_samples} × {plan.shots}"
        print_row(name, *size, *(f"{sigma:.1%}" for sigma in sigmas))


if __name__ == "__main__":
    main()
