"""Hides a known normal form behind a random change of coordinates and extra stable directions."""

import numpy as np

import modelc


class Planted:
    """w = S(x) is a random linear map followed by quadratic shears, so its inverse is explicit.

    The normal form is in w0, w1, ...; `frame` is dx/dw at the origin.
    """

    def __init__(self, normal_form, parameters, n, seed):
        random = np.random.default_rng([seed, n])
        k = len(normal_form)
        orthogonal = np.linalg.qr(random.normal(size=(n, n)))[0]
        self.frame = np.round(orthogonal * random.uniform(0.6, 1.6, n), 3)
        self.origin = np.round(random.uniform(0.5, 2, n), 2)
        inverse = np.linalg.inv(self.frame)

        def combination(weights, names):
            return " + ".join(f"({float(c)!r})*{v}" for c, v in zip(weights, names, strict=True))

        def draw(count):
            return np.round(random.uniform(-0.5, 0.5, count), 2)

        shifted = [f"(x{j} - {self.origin[j]})" for j in range(n)]
        definitions = {f"u{i}": combination(inverse[i], shifted) for i in range(n)}
        # First v_i = u_i + quadratic in the later u, then w_i = v_i + quadratic in the earlier v.
        for old, new, others in (("u", "v", lambda i: range(i + 1, n)), ("v", "w", range)):
            for i in range(n):
                chosen = list(others(i))
                if not chosen:
                    definitions |= {f"{new}{i}": f"{old}{i}", f"d{old}{i}": f"d{new}{i}"}
                    continue
                weights = draw(len(chosen))
                line = combination(weights, [f"{old}{j}" for j in chosen])
                rate = combination(weights, [f"d{old}{j}" for j in chosen])
                definitions[f"{new}{i}"] = f"{old}{i} + ({line})^2"
                definitions[f"d{old}{i}"] = f"d{new}{i} - 2*({line})*({rate})"
        for i in range(n):
            forcing = combination(draw(2), ["w0^2", f"w0*w{k - 1}*w{i}"])
            stable = f"-{0.7 + 0.45 * i}*w{i} + {forcing}"
            definitions[f"dw{i}"] = normal_form[i] if i < k else stable
        rates = [f"du{j}" for j in range(n)]
        equations = {f"x{i}": combination(self.frame[i], rates) for i in range(n)}
        self.model = modelc.from_equations(equations, parameters, definitions=definitions)
        self.guess = self.origin + 0.004 * random.uniform(-1, 1, n)

    def length(self, first, second=None):
        """|q| in x of the direction of w_first, or of the complex w_first + i w_second."""
        if second is None:
            return np.linalg.norm(self.frame[:, first])
        return np.linalg.norm(self.frame[:, first] - 1j * self.frame[:, second]) / 2

    def signed_length(self, first):
        return self.length(first) * np.sign(self.frame[0, first])


def rotation(first, second, growth, frequency):
    """z' = (growth + i frequency) z for z = w_first + i w_second."""
    x, y = f"w{first}", f"w{second}"
    return [f"({growth})*{x} - ({frequency})*{y}", f"({frequency})*{x} + ({growth})*{y}"]
