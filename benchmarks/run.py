"""Measure each speed target as a ratio to a peer in the same run, checking that the answers agree.

python benchmarks/run.py              everything
python benchmarks/run.py solve sweep  only these
"""

import sys

import curves
import formulas
import numerics
import overlap
import running
import scaling
import studies

BENCHMARKS = (
    formulas.derive,
    formulas.large_formula,
    numerics.solve,
    numerics.sweep,
    studies.studies,
    studies.allocation,
    curves.curves,
    overlap.overlap,
    running.simulate,
    running.start,
    scaling.scaling,
)


def main(names: list[str]) -> int:
    known = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if set(names) - known.keys():
        raise SystemExit(f"Choose from: {', '.join(known)}")
    print("| Work | rpgt | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for row in (row for name in names or known for row in known[name]()):
        print(f"| {' | '.join(row[:-1])} | {'yes' if row.met else 'NO'} |", flush=True)
        missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
