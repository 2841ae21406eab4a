"""How often the intervals hold a planted error under the noise of real_noise.py.

python benchmarks/real_noise_coverage.py [RUNS [WORD ...]]
"""

import functools

import numpy as np
import pandas as pd
import real_noise
from _coverage import Case, main, ms_layer, simulated
from real_noise import Noise

from qiskit_kerdock import (
    AngleRB,
    CycleBenchmark,
    InterleavedKerdockRB,
    IonMapRB,
    IonTrapSimulator,
    KerdockRB,
    MirrorRB,
    PairMapRB,
    UnitarityRB,
    fit_rb,
)

SHOTS = 200
# Each has an average infidelity of 1%.
NOISES = {
    "depolarizing": Noise(0.01),
    "leakage": Noise(leakage=0.005),
    "some leakage": Noise(0.008, leakage=0.001, leaked_reads=0),
    "lost shots": Noise(0.005, leakage=0.0025, leaked_reads=-1),
    "changing phase": Noise(phase_spread=0.159),
    "changing angle": Noise(angle_spread=0.225),
}


PROTOCOLS = {
    "standard": lambda seed: KerdockRB([0, 1], [1, 8, 20, 40], seed=seed),
    "interleaved": lambda seed: InterleavedKerdockRB(ms_layer(2), [0, 1], [1, 10, 25], seed=seed),
    "mirror": lambda seed: MirrorRB(range(4), [1, 10, 25], seed=seed),
    "angle": lambda seed: AngleRB(1.5, [0, 1], [1, 16, 48], seed=seed),
    "pair map": lambda seed: PairMapRB(range(4), [1, 12, 35], seed=seed),
    "cycle": lambda seed: CycleBenchmark(ms_layer(4), range(4), [0, 20], None, 3, seed, 10),
    "unitarity": lambda seed: UnitarityRB([0, 1], [1, 10, 25], seed=seed),
}


def protocol_cases(protocol, name, noise):
    run = functools.cache(
        lambda seed: real_noise.run(PROTOCOLS[protocol](seed), noise, SHOTS, seed)
    )
    planted, leakage = {"EPG_2q": noise.infidelity}, {"leakage_2q": noise.pair_leakage}
    if protocol == "pair map":
        planted["EPG_2q_median"] = noise.infidelity
        leakage = {"leakage_2q_mean": noise.pair_leakage}
    elif protocol == "cycle":
        planted = {"process_infidelity": 1 - (1 - noise.process_infidelity) ** 2}
        leakage = {"leakage": 1 - (1 - noise.pair_leakage) ** 2}
    elif protocol == "unitarity":
        planted["coherent_share"] = 0.0
    for result, truth in (planted | (leakage if name == "leakage" else {})).items():
        yield f"{protocol}, {name}, `{result}`", Case(run, truth, result)


def shared_table(spread, is_shuffled=False):
    """Memory RB: each circuit runs on eight ions, and its error varies by ``spread``."""

    def run(seed):
        rng, lengths = np.random.default_rng(seed), np.repeat([2, 32, 128], 8)
        errors = 5e-4 * (rng.gamma(spread**-2, spread**2, len(lengths)) if spread else 1)
        survival = 0.5 + 0.498 * (1 - 2 * errors) ** lengths
        table = pd.concat(
            pd.DataFrame(
                {"group": ion, "length": lengths, "successes": rng.binomial(300, survival)}
            )
            for ion in range(8)
        )
        table = table.sample(frac=1, random_state=seed) if is_shuffled else table
        return fit_rb(table.assign(shots=300), 1, plot=False)

    return Case(run, 5e-4, "EPC", most_rows=1)


def deep_cycle(length):
    backend = IonTrapSimulator(36, two_qubit_error=0.004, readout_error=0.005)
    make = functools.partial(CycleBenchmark, ms_layer(36), range(36), [0, length], backend, 2)
    return Case(simulated(make, 100), 1 - 0.995**18, "process_infidelity")


def cases():
    found = {}
    for name, noise in NOISES.items():
        for protocol in PROTOCOLS:
            found.update(protocol_cases(protocol, name, noise))

    def shared_map(seed):
        experiment = PairMapRB(range(6), [1, 20], None, [(0, 1), (2, 3), (4, 5)], True, 6, seed)
        return real_noise.run(experiment, Noise(0.01, circuit_spread=0.3), 100, seed)

    def changing_rate(*lengths, shots=SHOTS):
        noise = Noise(0.01, depolarizing_spread=1.0)
        return Case(
            lambda seed: real_noise.run(KerdockRB([0, 1], lengths, seed=seed), noise, shots, seed),
            0.01,
        )

    def ions(seed):
        noise = Noise(pulse_leakage=0.002)
        return real_noise.run(IonMapRB(range(3), [1, 40, 120], seed=seed), noise, SHOTS, seed)

    return found | {
        "changing rate, lengths 1, 40": changing_rate(1, 40),
        "changing rate, lengths 1, 8, 20, 40": changing_rate(1, 8, 20, 40),
        "changing rate, lengths 1, 20, 50, 150": changing_rate(1, 20, 50, 150),
        "changing rate, lengths 1, 5": changing_rate(1, 5, shots=2000),
        "ion map, leaking pulses, `EPG_1q`": Case(ions, 0.002, "EPG_1q"),
        "shared circuits, pair map, `EPG_2q_median`": Case(shared_map, 0.01, "EPG_2q_median"),
        "shared circuits, table, `EPC`": shared_table(0.3),
        "shared circuits, table in no order, `EPC`": shared_table(0.3, is_shuffled=True),
        "shared circuits that are all alike, table, `EPC`": shared_table(0),
        "deep cycle, 40 layers on 36 ions": deep_cycle(40),
    }


if __name__ == "__main__":
    main(cases())
