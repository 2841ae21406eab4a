"""What the benchmarks share: Markdown tables, a CPU clock, and the choice of tables to print."""

import sys
import time


def print_row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_head(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def timed(function, *arguments, clock=time.process_time, **options):
    """The function's result, and the seconds that it took."""
    start = clock()
    return function(*arguments, **options), clock() - start


def least_seconds(function, *arguments, repeats=3, **options):
    return min(timed(function, *arguments, **options)[1] for _ in range(repeats))


def chosen(*parts, names=None):
    """The functions that the command line names, or all of them if it names none."""
    known = {part.__name__: part for part in parts}
    names = sys.argv[1:] if names is None else names
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is no part {unknown[0]!r}. Choose from: {', '.join(known)}.")
    return [known[name] for name in names or known]
