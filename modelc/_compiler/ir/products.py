"""Products of powers of growing factors, computed so that no part overflows before the whole."""

from __future__ import annotations

from typing import NamedTuple

from modelc._compiler.ir.exponents import Exponents, Moving
from modelc._compiler.ir.graph import Node
from modelc._compiler.ir.growth import Growth, Scaled


class Product(NamedTuple):
    """above/below times the powers of some factors, each of which has a `Growth`."""

    above: Node
    below: Node
    powers: dict[Node, Node]

    def times(self, other: Product) -> Product:
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers[factor] + power if factor in powers else power
        powers = {factor: power for factor, power in powers.items() if power.number != 0}
        return Product(self.above * other.above, self.below * other.below, powers)

    def inverse(self) -> Product:
        return Product(self.below, self.above, {f: -power for f, power in self.powers.items()})

    def with_power(self, factor: Node, change: int) -> Product:
        one = factor.graph.one
        return self.times(Product(one, one, {factor: factor.graph.constant(change)}))


class Products:
    """Factors are named by their nodes as written; `values` has what those are computed as."""

    def __init__(self, values: dict[Node, Node], moving: Moving, exponents: Exponents) -> None:
        self.growths: dict[Node, Growth] = {}
        """Whoever passes a product has entered its factors here."""
        self._values = values
        self._moving = moving
        self._exponents = exponents
        self._shares: dict[Node, dict[object, Node]] = {}

    def value(self, product: Product) -> tuple[Node, bool]:
        """The node, and whether it can grow exponentially."""
        rest = self._distributed(product) or self._paired(product)
        if self._grows(self._moving_part(rest)):
            rest = product  # a share could underflow where what is left overflows
        if all(_whole(power) > 0 and not is_exponential(f) for f, power in rest.powers.items()):
            return self._multiplied_out(rest), self._grows(rest)
        mantissa, exponent = self._split(rest)
        exponential = self._exponents.exponential(exponent)
        return mantissa.above * exponential / mantissa.below, self._grows(rest)

    def scaled(self, product: Product) -> Scaled:
        mantissa, exponent = self._split(product)
        return Scaled(mantissa.above / mantissa.below, exponent)

    def root(self, product: Product, power: Node, op: str) -> Product:
        """The product to a power that need not be whole, which `op` takes."""
        graph = power.graph
        signed = {f: p for f, p in product.powers.items() if not self.growths[f].positive}
        base, exponent = self.scaled(product._replace(powers=signed))
        powers = {f: p * power for f, p in product.powers.items() if f not in signed}
        if exponent is not graph.zero:
            powers[graph.apply("exp", exponent)] = power
        if base is not graph.one:
            base = graph.apply(op, base, power) if op == "pow" else graph.apply(op, base)
        return Product(base, graph.one, powers)

    def log(self, product: Product) -> Node:
        graph = product.above.graph
        alone = product.above is product.below and len(product.powers) == 1
        total, rest = graph.zero, {}
        for factor, power in product.powers.items():
            growth = self.growths[factor]
            if growth.log is not None and (growth.positive or (alone and power.number in (1, -1))):
                total += power * growth.log
            else:
                rest[factor] = power
        mantissa, exponent = self.scaled(product._replace(powers=rest))
        total += exponent
        if mantissa is not graph.one:
            total += graph.apply("log", mantissa)
        return total

    def _split(self, product: Product) -> tuple[Product, Node]:
        """The mantissas multiplied up, and the exponents added."""
        graph = product.above.graph
        above, below, terms = product.above, product.below, []
        for factor, power in product.powers.items():
            growth = self.growths[factor]
            alone = len(product.powers) == 1 and not isinstance(power.number, int)
            if alone and growth.positive and growth.log is not None:
                terms.append((power, growth.log))
                continue
            terms.append((power, growth.exponent))
            if growth.mantissa is graph.one:
                continue
            if is_negative(power):
                below *= graph.power(growth.mantissa, -power)
            else:
                above *= graph.power(growth.mantissa, power)
        return Product(above, below, {}), self._exponents.total(terms)

    def _multiplied_out(self, product: Product) -> Node:
        above = product.above
        for factor, power in product.powers.items():
            above *= above.graph.power(self._values[factor], power)
        return above / product.below

    def _grows(self, product: Product) -> bool:
        return not all(
            is_negative(power) and self.growths[factor].exponent in self._exponents.floored
            for factor, power in product.powers.items()
        )

    def _moving_part(self, product: Product) -> Product:
        powers = product.powers
        return product._replace(powers={f: p for f, p in powers.items() if f in self._moving})

    def _paired(self, product: Product) -> Product:
        """Divides each sum below the line into one of its own terms, which leaves a bounded share.

        The term is an exponential above the line if there is one, or else a constant.
        """
        zero = product.above.graph.zero
        tops = [factor for factor in product.powers if is_exponential(factor)]
        for factor in [factor for factor in product.powers if factor not in tops]:
            for top in [*tops, None]:
                count = -_whole(product.powers.get(factor, zero))
                if top is not None:
                    count = min(count, _whole(product.powers.get(top, zero)))
                if count <= 0:
                    continue
                share = self._share(factor, zero if top is None else self.growths[top].exponent)
                if share is not None:
                    above = product.above * zero.graph.apply("pow", share, count)
                    product = product._replace(above=above).with_power(factor, count)
                    if top is not None:
                        product = product.with_power(top, -count)
        return product

    def _share(self, factor: Node, exponent: Node) -> Node | None:
        """exp(exponent)/factor, if the factor has a term with that exponent."""
        growth = self.growths[factor]
        if growth.shares is not None and exponent in growth.shares:
            return growth.shares[exponent]
        if factor not in self._shares:
            key, weights = self._exponents.key, self._exponents.weights(growth.exponent)
            shares = {e: weight / growth.mantissa for e, weight in weights.items()}
            shares.update(growth.shares or {})
            self._shares[factor] = {key(e): share for e, share in shares.items()}
        return self._shares[factor].get(self._exponents.key(exponent))

    def _distributed(self, product: Product) -> Product | None:
        """(a + b*exp(u))/sum as a/sum + b*exp(u)/sum, if both are shares of that sum."""
        by_power = {power.number: factor for factor, power in product.powers.items()}
        if len(product.powers) != 2 or by_power.keys() != {1, -1}:
            return None
        total = product.above.graph.zero
        terms = self.growths[by_power[1]].terms
        if not terms or is_exponential(by_power[-1]):
            return None
        for mantissa, exponent in terms:
            if (share := self._share(by_power[-1], exponent)) is None:
                return None
            total += mantissa * share
        return Product(product.above * total, product.below, {})


def is_exponential(factor: Node) -> bool:
    return factor.op in ("exp", "pow")


def is_negative(power: Node) -> bool:
    """Whether it is written with a minus sign."""
    while power.op in ("mul", "div"):
        power = power.args[0]
    return power.number is not None and power.number < 0


def _whole(power: Node) -> int:
    """Its value if that is a whole number, and else 0."""
    return power.number if isinstance(power.number, int) else 0
