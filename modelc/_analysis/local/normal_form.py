"""The normal form engine: the homological equation on the centre manifold, degree by degree.

It finds x = x0 + H(w, mu) and w' = G(w, mu) with DH G = f(x0 + H, p0 + mu), as in Kuznetsov (1999),
SIAM J. Numer. Anal. 36, but for any critical basis and in any number system. H is composed through
the model's jets, so no derivative tensor is formed. The offsets mu of the free parameters are
numbered after the w and count as degree 2, which keeps each degree's equations triangular.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from modelc._analysis.local.algebra import Matrix, Solver
from modelc._analysis.local.bases import Critical, bordered, shifted
from modelc._analysis.local.expansion import Expansion
from modelc._compiler.ir.jets import Monomial, Polynomial, accumulate


class NormalForm:
    def __init__(
        self, expansion: Expansion, critical: Critical, order: int, with_parameters: bool = False
    ) -> None:
        self.critical = critical
        self._algebra = algebra = expansion.algebra
        self._jacobian = expansion.jacobian
        self._size = k = len(critical.left)
        self._zero = algebra.rational(0)
        self._solvers: dict[tuple[int, ...], Solver] = {}
        self.manifold: list[Polynomial] = [{}, {(j,): critical.right[:, j] for j in range(k)}]
        """H by degree, with a vector over the states for each monomial."""
        self.dynamics: list[Polynomial] = [{}, {}]
        """G by degree without its linear part, with a vector over the w for each monomial."""
        self._jets, self._inputs = expansion.jets(order, with_parameters)
        self._advance(self.manifold[1], 1)
        for degree in range(2, order + 1):
            remainder = self._advance({}, degree)
            self._subtract_transport(remainder, degree)
            self._solve(remainder)
            if degree < order:
                self._jets.retreat()
                self._advance(self.manifold[degree], degree)

    def term(self, component: int, *monomial: int) -> Any:
        """The coefficient in w_component' of the product of the listed variables."""
        degree = sum(1 if variable < self._size else 2 for variable in monomial)
        vector = self.dynamics[degree].get(tuple(sorted(monomial)))
        return self._zero if vector is None else vector[component]

    def _advance(self, part: Polynomial, degree: int) -> Polynomial:
        """The next degree of f(x0 + H, p0 + mu), if `part` is that of H."""
        n = self._jacobian.shape[0]
        inputs = {
            node: {monomial: vector[i] for monomial, vector in part.items() if vector[i]}
            for i, node in enumerate(self._inputs[:n])
        }
        if degree == 2:
            one = self._algebra.rational(1)
            inputs |= {node: {(j,): one} for j, node in enumerate(self._inputs[n:], self._size)}
        rows = self._jets.advance(inputs)
        monomials = sorted({monomial for row in rows for monomial in row})
        return {m: self._algebra.array([row.get(m, self._zero) for row in rows]) for m in monomials}

    def _subtract_transport(self, remainder: Polynomial, degree: int) -> None:
        """Takes away this degree of DH G, as far as it comes from lower degrees of both."""
        for lower in range(2, degree):
            for monomial, vector in self.manifold[lower].items():
                for j in sorted(set(monomial).intersection(range(self._size))):
                    rest, power = _without(monomial, j), monomial.count(j)
                    terms = {
                        tuple(sorted(rest + other)): vector * rates[j]
                        for other, rates in self.dynamics[degree + 1 - lower].items()
                        if rates[j]
                    }
                    accumulate(remainder, terms, -power)

    def _solve(self, remainder: Polynomial) -> None:
        """Appends the parts H and G with A H - DH Lambda w - right G = -remainder."""
        right, left = self.critical.right, self.critical.left
        if self.critical.nilpotent:
            _fill_families(remainder)
        central = {monomial: left @ vector for monomial, vector in remainder.items()}
        reduce = self._reduce_nilpotent if self.critical.nilpotent else self._reduce_diagonal
        change, kept = reduce(central)
        manifold = {monomial: right @ vector for monomial, vector in change.items()}
        if len(right) > self._size:
            outside = {m: vector - right @ central[m] for m, vector in remainder.items()}
            accumulate(manifold, self._solve_hyperbolic(outside), 1)
        self.manifold.append({m: self._algebra.blur(vector) for m, vector in manifold.items()})
        self.dynamics.append(kept)

    def _reduce_diagonal(self, central: Polynomial) -> tuple[Polynomial, Polynomial]:
        """Keeps the resonant terms, and gives the change of w that removes the others."""
        change, kept = {}, {}
        for monomial, vector in central.items():
            change[monomial], kept[monomial] = vector * 0, vector * 0
            for j, gap in enumerate(self._turns(monomial) - self.critical.turns):
                if gap.any():
                    change[monomial][j] = vector[j] / self._eigenvalue(gap)
                else:
                    kept[monomial][j] = vector[j]
        return change, kept

    def _reduce_nilpotent(self, central: Polynomial) -> tuple[Polynomial, Polynomial]:
        """Keeps in w1' the terms with at most one w1.

        With L = w1 d/dw0, the change c has c1 = L c0 - r0 and leaves r1 + L r0 - L L c0 in w1'.
        """
        r0, left_over = ({m: vector[j] for m, vector in central.items()} for j in (0, 1))
        accumulate(left_over, _drift(r0), 1)
        c0 = {}
        for monomial, value in left_over.items():
            if monomial.count(1) > 1:
                power = monomial.count(0)
                source = (0, 0, *_without(_without(monomial, 1), 1))
                c0[source] = value / ((power + 1) * (power + 2))
        c1 = _drift(c0)
        accumulate(c1, r0, -1)
        array, zero = self._algebra.array, self._zero
        change = {m: array([c0.get(m, zero), c1.get(m, zero)]) for m in central}
        return change, {m: array([zero, v]) for m, v in left_over.items() if m.count(1) < 2}

    def _solve_hyperbolic(self, outside: Polynomial) -> Polynomial:
        """The part of H across the critical eigenspace."""
        solved: Polynomial = {}
        padding = self._algebra.array([self._zero] * self._size)
        for monomial in sorted(outside, key=lambda monomial: monomial.count(1)):
            rhs = -outside[monomial]
            if self.critical.nilpotent and 1 in monomial:
                rhs = rhs + solved[(0, *_without(monomial, 1))] * (monomial.count(0) + 1)
            solve = self._solver(tuple(self._turns(monomial)))
            solved[monomial] = solve(np.concatenate([rhs, padding]))[: len(rhs)]
        return solved

    def _solver(self, turns: tuple[int, ...]) -> Solver:
        if turns not in self._solvers:
            algebra, critical = self._algebra, self.critical
            matrix = shifted(self._jacobian, self._eigenvalue(turns), algebra)
            matrix = bordered(matrix, critical.right, critical.left, algebra)
            self._solvers[turns] = algebra.solver(matrix)
        return self._solvers[turns]

    def _turns(self, monomial: Monomial) -> Matrix:
        turns: Matrix = self.critical.turns[[j for j in monomial if j < self._size]].sum(axis=0)
        return turns

    def _eigenvalue(self, turns: Any) -> Any:
        pairs = zip(self.critical.rates, turns, strict=True)
        return sum((rate * int(count) for rate, count in pairs), self._zero)


def _without(monomial: Monomial, variable: int) -> Monomial:
    place = monomial.index(variable)
    return monomial[:place] + monomial[place + 1 :]


def _drift(polynomial: Polynomial) -> Polynomial:
    """w1 d/dw0."""
    return {
        tuple(sorted((1, *_without(monomial, 0)))): value * monomial.count(0)
        for monomial, value in polynomial.items()
        if 0 in monomial
    }


def _fill_families(polynomial: Polynomial) -> None:
    """Adds as zeros the monomials that differ from one present by trading w0 for w1."""
    for monomial, vector in list(polynomial.items()):
        degree = monomial.count(0) + monomial.count(1)
        for power in range(degree + 1):
            relative = (0,) * power + (1,) * (degree - power) + monomial[degree:]
            if relative not in polynomial:
                polynomial[relative] = vector * 0
