"""python -m audit.diagrams SEED INDEX; repeats one model of a campaign."""

import sys

from audit.diagrams import Findings, check_case, draw


def main(seed, index):
    case, findings = draw(int(seed), int(index)), Findings()
    print(case.original.structure.equations, case.original.values, case.original.domain, sep="\n")
    for k, variant in enumerate(case.variants):
        own, original = vars(variant), vars(case.original)
        changes = {key: value for key, value in own.items() if value != original[key]}
        print(f"draw({seed}, {index}).variants[{k}]: {changes}")
    check_case(case, f"{seed} {index}", findings)
    print(*(f"{seconds:6.1f} s for {which}" for seconds, which in findings.times), sep="\n")
    print(*(name for name in findings.counts if name.startswith("verdict")))
    print(*findings.faults, *findings.marked, sep="\n")
    return 1 if findings.faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
