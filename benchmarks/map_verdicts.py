"""The share of verdicts on a dozen course maps that are wrong or undecided, against plain iteration."""

from collections import Counter

from benchmarks.measure import at_most
from tests.map_reference import CASES, compare

DRAWS = 250


def main() -> None:
    total: Counter[str] = Counter()
    for name in CASES:
        counts, wrong = compare(name, DRAWS, seed=1)
        total += counts + Counter(wrong=len(wrong))
        print(f"  {name}: {dict(counts)}", *wrong, sep="\n    wrong: ", flush=True)
    draws = total.total()
    print(
        f"  of {draws}: {total['undecided'] / draws:.2%} undecided, {total['open'] / draws:.2%} not checked"
    )
    at_most("share wrong", total["wrong"] / draws, 0)


if __name__ == "__main__":
    main()
