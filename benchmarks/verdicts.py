"""The share of verdicts on course models that are wrong or undecided: maps against plain iteration, and
flows against SciPy. Name `maps` or `flows` to run only those."""

import sys
from collections import Counter
from types import ModuleType

from benchmarks.measure import at_most
from tests import flow_reference, map_reference

KINDS = {"maps": (map_reference, 250), "flows": (flow_reference, 20)}


def judge(kind: str, reference: ModuleType, draws_a_model: int) -> None:
    total: Counter[str] = Counter()
    for name in reference.CASES:
        counts, wrong = reference.compare(name, draws_a_model, seed=1)
        total += counts + Counter(wrong=len(wrong))
        print(f"  {name}: {dict(counts)}", *wrong, sep="\n    wrong: ", flush=True)
    draws = total.total()
    print(
        f"  of {draws}: {total['undecided'] / draws:.2%} undecided, {total['open'] / draws:.2%} not checked"
    )
    at_most(f"share wrong, of {kind}", total["wrong"] / draws, 0)


if __name__ == "__main__":
    for kind in sys.argv[1:] or KINDS:
        judge(kind, *KINDS[kind])
