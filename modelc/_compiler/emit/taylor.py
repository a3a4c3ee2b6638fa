"""The recurrences of the Taylor integrator as C.

At each order, every coefficient is a linear form in a few sources: the states' coefficients of that
order, and inner products of lower ones. The weights are computed once for each step. Flattening the
graph into such forms keeps the chain of dependent operations, which bounds the speed, short,
for a single trajectory of a small model.
"""

from __future__ import annotations

from collections.abc import Sequence

from modelc._compiler.emit.code import Assignment, LaneWriter, Parameter, c_function, defines
from modelc._compiler.ir.costs import is_brief
from modelc._compiler.ir.economies import cheapened
from modelc._compiler.ir.factors import with_common_factors
from modelc._compiler.ir.field import Field
from modelc._compiler.ir.graph import Node, dependents, postorder
from modelc._compiler.ir.jets import accumulate
from modelc._compiler.ir.recurrences import Choice, Product, Rule
from modelc._compiler.ir.series import SeriesRules
from modelc._compiler.ir.tails import WITH_FLAT_TAILS

_Form = dict[Node, Node]
"""A weight for each source."""
_Row = tuple[Node, bool]
"""A stored series: that of a node, or with each coefficient multiplied by its order."""

_MAX_TERMS = 6
"""A longer form is computed once and then read as a source."""
_MOST_FLATTENED_PRODUCTS = 7
"""With more, or in an ensemble, the processor has enough to do, and repeating terms only adds."""


class TaylorRecurrences:
    def __init__(self, field: Field, rhs: Sequence[Node], order: int, wide: bool = False) -> None:
        self._graph = graph = field.graph
        self._rates = rhs
        self._rhs = rhs = with_common_factors(rhs)
        self._order, self._time = order, field.time
        self._rules = SeriesRules(rhs, [*field.states, field.time]).rules
        sums = (rule for rule in self._rules.values() if not isinstance(rule, Choice))
        is_busy = wide or sum(len(rule.products) for rule in sums) > _MOST_FLATTENED_PRODUCTS
        self._max_terms = 1 if is_busy else _MAX_TERMS
        self._k, self._over_k, self._over_next_k = (graph.symbol("k", i) for i in range(3))
        self._names = {
            self._k: "splat(k)",
            self._over_k: "over_k",
            self._over_next_k: "over_next_k",
        }
        self._rows: dict[_Row, int] = {(state, False): i for i, state in enumerate(field.states)}
        self._products: dict[tuple[int, int], Node] = {}
        self._multiples: dict[Node, tuple[Node, Node]] = {}
        for node, rule in self._rules.items():
            self._note_multiple(node, rule)
        self._forms: dict[Node, _Form] = {
            state: {self._source(f"row[{i}][k]"): graph.one} for i, state in enumerate(field.states)
        }
        self._early = {tick := self._source("splat(k == 1)")}
        """The sources that are known before the states' coefficients of their order."""
        self._forms[field.time] = {tick: graph.one}
        self._depth: dict[Node, int] = {}
        for node, rule in self._rules.items():
            self._forms[node] = self._form(rule)
        self._tails = self._tail_arguments()
        self._assignments = self._schedule()

    @property
    def product_count(self) -> int:
        return len(self._products)

    @property
    def square_count(self) -> int:
        """Of the products; each takes half the work."""
        return sum(left == right for left, right in self._products)

    def roots(self) -> list[Node]:
        return [node for _, node in self._assignments]

    def functions(self, writer: LaneWriter, parameters: Sequence[Parameter]) -> list[str]:
        """`model_weights`, `model_field` and `model_order`. The parameters are the time, the state,
        the constants and the series."""
        roots = self.roots()
        by_order = dependents(roots, ("s", "k"))
        read = (arg for node in postorder(roots) if node in by_order for arg in node.args)
        weights = dict.fromkeys(
            node
            for node in read
            if node not in by_order and node.number is None and node not in writer.names
        )
        places = {node: f"w[{i}]" for i, node in enumerate(weights)}
        first = [(f"out[{i}]", node) for i, node in enumerate(self._rates)]
        # Behind the weights go the arguments of functions with flat tails, which limit the step.
        watched = [node for u, (factor, _) in self._tails.items() for node in (u, factor)]
        last = [(f"w[{i}]", node) for i, node in enumerate(watched, len(places))]
        targets, values = zip(
            *first, *((w, node) for node, w in places.items()), *last, strict=True
        )
        *point, constants, series = parameters
        # Lanes must get the same roundings from each of its two calls, so they have one copy.
        linkage = "INLINE" if not writer.wide and is_brief(self._rates) else "OUTLINE"
        start = writer.batched_function(
            f"{linkage} void model_weights",
            [*point, constants, *(Parameter("real *restrict ", name) for name in ("out", "w"))],
            list(zip(targets, cheapened(values), strict=True)),
        )
        # The field alone is seldom needed, and a second copy of it would slow the build.
        field = c_function(
            "INLINE void model_field",
            [*point, constants, Parameter("real *restrict ", "out")],
            ["real w[WEIGHTS + 2 * TAILS + 1];", "model_weights(t, x, c, out, w);"],
        )
        writer.names |= places | self._names
        step = writer.function(
            "INLINE void model_order",
            [
                Parameter("int ", "k"),
                Parameter("real ", "over_k"),
                Parameter("real ", "over_next_k"),
                constants,
                Parameter("const real *restrict ", "w"),
                Parameter("const real *restrict ", "sum"),
                series,
            ],
            self._assignments,
        )
        return [self._declarations(len(places)), start, field, step]

    def _declarations(self, weight_count: int) -> str:
        factors = ", ".join(f"{{{left}, {right}}}" for left, right in [*self._products, (0, 0)])
        sizes = {"ROWS": len(self._rows), "PRODUCTS": len(self._products), "WEIGHTS": weight_count}
        tail_rows = ", ".join(str(row) for _, row in [*self._tails.values(), (None, 0)])
        return (
            defines(ORDER=self._order, TAILS=len(self._tails), **sizes)
            + f"static const int TAIL_ROWS[] = {{{tail_rows}}};\n"
            + f"static const int FACTORS[][2] = {{{factors}}};\n"
            + "typedef real Series[ORDER + 1];\n"
        )

    def _tail_arguments(self) -> dict[Node, tuple[Node, int]]:
        """For the argument u of each function with a flat tail, k*u_k as a multiple of a row."""
        found = {}
        for node in self._rules:
            if node.op in WITH_FLAT_TAILS:
                u = node.args[0]
                factor, base = self._multiples.get(u, (self._graph.one, u))
                found[u] = (factor, self._row((base, True)))
        return found

    def _row(self, series: _Row) -> int:
        return self._rows.setdefault(series, len(self._rows))

    def _source(self, spelling: str) -> Node:
        source = self._graph.symbol("s", len(self._names))
        self._names[source] = spelling
        return source

    def _note_multiple(self, node: Node, rule: Rule) -> None:
        """x + c and c*x have the series of x, up to a factor, and need no row of their own."""
        if isinstance(rule, Choice) or rule.products or rule.flat is not self._graph.zero:
            return
        if len(rule.linear) == 1:
            weight, arg = rule.linear[0]
            factor, base = self._multiples.get(arg, (self._graph.one, arg))
            self._multiples[node] = (factor * weight * rule.scale, base)

    def _form(self, rule: Rule) -> _Form:
        graph = self._graph
        if isinstance(rule, Choice):
            branches = (self._total(self._forms.get(node, {})) for node in rule[1:])
            return self._opaque(graph.where(rule.condition, *branches))
        form: dict[Node, Node] = {}
        for weight, arg in rule.linear:
            accumulate(form, self._forms[arg], weight * rule.scale)
        for product in rule.products:
            accumulate(form, self._inner(product), product.weight * rule.scale)
        if rule.flat is not graph.zero:
            return self._opaque(graph.where(rule.flat, graph.zero, self._total(form)))
        return form if len(form) <= self._max_terms else self._opaque(self._total(form))

    def _opaque(self, value: Node) -> _Form:
        self._depth[value] = len(self._depth) + 1
        return {value: self._graph.one}

    def _inner(self, product: Product) -> _Form:
        weight, factors = self._graph.one, []
        for node, ramp in ((product.left, product.ramp), (product.right, False)):
            factor, base = self._multiples.get(node, (self._graph.one, node))
            weight *= factor
            factors.append((base, ramp))
        factors.sort(key=lambda factor: factor[0] is self._time)
        if factors[1][0] is self._time:  # its series is 0, 1, 0, ..., and each row begins with 0
            source = self._source(f"row[{self._row(factors[0])}][k - 1]")
        else:
            left, right = sorted(map(self._row, factors))
            if (left, right) not in self._products:
                self._products[left, right] = self._source("")
            source = self._products[left, right]
        if product.ramp:
            source *= self._over_k
        if factors[1][0] is self._time:
            self._early.add(source)
        else:
            self._depth.setdefault(source, len(self._depth) + 1)
        return {source: weight}

    def _total(self, form: _Form) -> Node:
        """The sum, with the sources that are ready last added last."""
        total = self._graph.zero
        for source in sorted(form, key=lambda s: (s not in self._early, self._depth.get(s, 0))):
            total += form[source] * source
        return total

    def _schedule(self) -> list[Assignment]:
        """Numbers the inner products, and returns the stores of one order."""
        # Squares stand last: if one product is left over from the packs, a square costs least.
        self._products = dict(sorted(self._products.items(), key=lambda e: e[0][0] == e[0][1]))
        self._names |= {source: f"sum[{i}]" for i, source in enumerate(self._products.values())}
        stores = []
        for (node, ramp), row in list(self._rows.items())[len(self._rhs) :]:
            value = self._total(self._forms.get(node, {}))
            stores.append((f"row[{row}][k]", value * self._k if ramp else value))
        for i, node in enumerate(self._rhs):
            form = self._forms.get(node, {})
            # Two sums, so that the chain from one order of a state to the next is short.
            direct = {source: w for source, w in form.items() if source not in self._depth}
            rest = {source: w for source, w in form.items() if source in self._depth}
            value = (self._total(direct) + self._total(rest)) * self._over_next_k
            stores.append((f"row[{i}][k + 1]", value))
        return stores
