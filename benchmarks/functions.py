"""Ensembles of models with sin, pow, exp and tanh, against heyoka's batch mode."""

from benchmarks import standard_workloads as standard
from benchmarks.ensembles import COLUMNS, MEMBERS, compare
from benchmarks.method import heading

WORKLOADS = (
    (standard.PENDULUM, "a"),
    (standard.REPRESSILATOR, "hill"),
    (standard.WILSON_COWAN, "p"),
    (standard.MORRIS_LECAR, "bias"),
    (standard.hodgkin_huxley(pulses=0), "bias"),
)
"""Each with the parameter that its members vary."""


def run():
    heading("Ensembles with functions (ms)", *COLUMNS)
    for workload, varied in WORKLOADS:
        compare(workload, workload.members(MEMBERS, varied), (1e-6, 1e-9))
