"""Rewrites quotients, powers and logarithms of exponentials so that nothing in them overflows.

Each node is read as a product of plain factors and of powers of growing ones: exponentials, the
hyperbolic functions, and sums with a growing term. Where such a factor is divided by, raised to a
power, has its logarithm taken or meets one that may undo it, the product is computed from the
factors' mantissas and exponents instead. Everything else stays as it was written.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from modelc._compiler.ir import growth
from modelc._compiler.ir.expansions import MAX_TERMS
from modelc._compiler.ir.exponents import Exponents, Moving
from modelc._compiler.ir.graph import Graph, Node, postorder, summands
from modelc._compiler.ir.growth import Growth, Scaled
from modelc._compiler.ir.products import Product, Products, is_exponential, is_negative

_GROWING_FUNCTIONS = ("cosh", "sinh", "expm1", "exprel")
_ROOTS = {"sqrt": Fraction(1, 2), "cbrt": Fraction(1, 3)}
_MAX_COEFFICIENT_FACTORS = 4
"""How deep in a product the sigmoid of a - a*sigmoid is looked for."""


def tame_exponentials(roots: Sequence[Node]) -> list[Node]:
    if not any(node.op in ("exp", "pow", "tanh", *_GROWING_FUNCTIONS) for node in postorder(roots)):
        return list(roots)
    rewriter = _Rewriter(roots[0].graph)
    return [rewriter.values[rewriter.visited(root)] for root in roots]


class _Rewriter:
    def __init__(self, graph: Graph) -> None:
        self.values: dict[Node, Node] = {}
        """What each node is computed as."""
        self._graph = graph
        self._moving = Moving()
        self._factored: dict[Node, Product] = {}
        """The nodes that have growing factors, above the line or below."""
        self._growing: set[Node] = set()
        self._exponents = Exponents(graph, self._moving)
        self._products = Products(self.values, self._moving, self._exponents)

    def visited(self, root: Node) -> Node:
        """`root` itself, once it and all below it are in `values`."""
        for node in postorder([root], skip=self.values):
            self._visit(node)
        return root

    def _visit(self, node: Node) -> None:
        self.values[node] = self._graph.rebuild(node, [self.values[arg] for arg in node.args])
        if node.op == "exp" and node.args[0].op == "folded":
            return  # made here, and small
        if node.op in ("exp", *_GROWING_FUNCTIONS) or self._is_power_of_number(node):
            self._mark_as_factor(node)
        elif node.op in ("add", "sub"):
            self._visit_sum(node)
        elif node.op in ("mul", "div"):
            self._visit_product(node)
        elif node.op in ("pow", *_ROOTS) and node.args[0] in self._factored:
            self._visit_power(node)
        elif node.op in ("log", "log10") and node.args[0] in self._factored:
            log = self._products.log(self._prepared(self._factored[node.args[0]]))
            self.values[node] = log if node.op == "log" else log / self._graph.apply("log", 10)
        elif node.op == "log1p" and node.args[0] in self._growing:
            self._visit_log1p(node)

    def _is_power_of_number(self, node: Node) -> bool:
        """As 10^u is. A temperature factor 3^((T - 6.3)/10) is left a plain number."""
        if node.op != "pow" or node.args[1] not in self._moving:
            return False
        return node.args[0].number is not None and node.args[0].number > 0

    def _mark_as_factor(self, node: Node) -> None:
        one = self._graph.one
        self._factored[node] = Product(one, one, {node: one})
        self._growing.add(node)

    def _visit_sum(self, node: Node) -> None:
        growing = [arg for arg in node.args if arg in self._growing]
        if node in self._moving:  # x + exp(p) is no steeper in x than x + p
            growing = [arg for arg in growing if self._moves(self._factored[arg])]
        if growing:
            self._mark_as_factor(node)
        elif (product := self._complement(self.values[node])) is not None:
            self._compute(node, product)

    def _visit_product(self, node: Node) -> None:
        if self._factored.keys().isdisjoint(node.args):
            return
        first, second = map(self._product, node.args)
        product = first.times(second if node.op == "mul" else second.inverse())
        if len(product.powers) > MAX_TERMS:
            return
        grew = not self._growing.isdisjoint(node.args)
        divides = node.op == "div" and bool(second.powers)
        if divides or (grew and first.powers and second.powers and self._may_cancel(product)):
            self._compute(node, product)
        elif product.powers:
            self._factored[node] = product
            if grew:
                self._growing.add(node)

    def _may_cancel(self, product: Product) -> bool:
        """Whether one factor may be huge where another is tiny."""
        powers = product.powers
        if all(map(is_exponential, powers)):
            return len(powers) != 1
        if any(is_negative(power) and not is_exponential(f) for f, power in powers.items()):
            return True
        moving = [factor for factor in powers if factor in self._moving]
        return len(moving) > 1 and any(map(is_exponential, moving))

    def _visit_power(self, node: Node) -> None:
        if node.op == "pow":
            power = self.values[node.args[1]]
        else:
            power = self._graph.constant(_ROOTS[node.op])
        base = self._prepared(self._factored[node.args[0]])
        product = self._products.root(base, power, node.op)
        for factor in product.powers:
            self.visited(factor)
        self._compute(node, product)

    def _visit_log1p(self, node: Node) -> None:
        total = self.visited(1 + node.args[0])
        if total in self._factored:
            product = self._prepared(self._factored[total])
            if all(self._products.growths[f].log is not None for f in product.powers):
                self.values[node] = self._products.log(product)

    def _compute(self, node: Node, product: Product) -> None:
        value, growing = self._products.value(self._prepared(product))
        self.values[node] = value
        coefficient, core = self._peeled(value)
        if core.op == "logistic" and len(product.powers) > 1 and coefficient.number is not None:
            product = self._logistic(coefficient, core.args[0])  # exp(u)/(1 + exp(u)) is one gate
        if product.powers:
            self._factored[node] = product
        if growing:
            self._growing.add(node)

    def _complement(self, total: Node) -> Product | None:
        """The sums that cancel in a tail: 1 - logistic, 1 +- tanh and 1 - tanh^2, times any c."""
        if total.op not in ("add", "sub"):
            return None
        first, second = summands(total)
        for offset, term in ((first, second), (second, first)):
            coefficient, core = self._peeled(term)
            if not _is_sigmoid(core):
                continue
            sign = self._exponents.ratio(coefficient, offset)
            if core.op == "tanh" and sign in (1, -1):
                return self._logistic(2 * offset, 2 * sign * core.args[0])
            if core.op == "logistic" and sign == -1:
                return self._logistic(offset, -core.args[0])
            if core.op == "mul" and sign == -1:
                cosh = self.visited(self._graph.apply("cosh", core.args[0].args[0]))
                return Product(offset, self._graph.one, {cosh: self._graph.constant(-2)})
        return None

    def _peeled(self, term: Node) -> tuple[Node, Node]:
        """A coefficient and the rest, which is a sigmoid if the term is a multiple of one."""
        steps: list[tuple[str, Node]] = []
        core = term
        while core.op in ("mul", "div") and not _is_sigmoid(core):
            if len(steps) == _MAX_COEFFICIENT_FACTORS:
                break
            left, right = core.args
            if core.op == "mul" and not _is_sigmoid(left):
                left, right = right, left
            steps.append((core.op, right))
            core = left
        coefficient = self._graph.one
        if not _is_sigmoid(core):
            return coefficient, term
        for op, other in steps:
            coefficient = self._graph.apply(op, coefficient, other)
        return coefficient, core

    def _logistic(self, coefficient: Node, u: Node) -> Product:
        graph = self._graph
        factor = self.visited(1 + graph.apply("exp", -u))
        return Product(coefficient, graph.one, {factor: graph.minus_one})

    def _product(self, node: Node) -> Product:
        return self._factored.get(node) or Product(self.values[node], self._graph.one, {})

    def _moves(self, product: Product) -> bool:
        return any(factor in self._moving for factor in product.powers)

    def _prepared(self, product: Product) -> Product:
        """Works out the growth of its factors. Most sums are never divided by, and never asked."""
        growths = self._products.growths
        stack = list(product.powers)
        while stack:
            factor = stack[-1]
            if factor in growths:
                stack.pop()
            elif missing := [inner for inner in self._inner(factor) if inner not in growths]:
                stack += missing
            else:
                growths[factor] = self._growth(factor)
        return product

    def _inner(self, factor: Node) -> list[Node]:
        """The factors in the growing terms of a sum."""
        if factor.op not in ("add", "sub"):
            return []
        terms = (self._factored[arg] for arg in factor.args if arg in self._growing)
        return [inner for term in terms for inner in term.powers]

    def _growth(self, factor: Node) -> Growth:
        args = [self.values[arg] for arg in factor.args]
        if factor.op == "exp":
            return growth.of_exponential(args[0])
        if factor.op == "pow":
            return growth.of_exponential(self._graph.apply("log", args[0]) * args[1])
        if factor.op in _GROWING_FUNCTIONS:
            return growth.of_function(factor.op, args[0], self._exponents)
        first, second = map(self._term, factor.args)
        if factor.op == "sub":
            second = Scaled(-second.mantissa, second.exponent)
        return growth.of_sum(first, second, self._exponents)

    def _term(self, node: Node) -> Scaled:
        if node in self._growing:
            return self._products.scaled(self._factored[node])
        return Scaled(self.values[node], self._graph.zero)


def _is_sigmoid(node: Node) -> bool:
    if node.op == "mul":
        return node.args[0] is node.args[1] and node.args[0].op == "tanh"
    return node.op in ("logistic", "tanh")
