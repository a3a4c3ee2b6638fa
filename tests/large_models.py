"""Large models whose eigenvalues are known in closed form."""

import numpy as np

import modelc


def brusselator_line(cells, b=5.0, by_species=False):
    """The flat state u = 2, v = b/2, with fixed values at both ends."""
    equations = {}
    for i in range(1, cells + 1):
        u, v = f"u{i}", f"v{i}"
        equations[u] = f"2 + {u}^2*{v} - (b + 1)*{u} + 0.032*{_spread('u', i, cells, '2')}"
        equations[v] = f"b*{u} - {u}^2*{v} + 0.016*{_spread('v', i, cells, 'b/2')}"
    names = sorted(equations, key=lambda name: name[0]) if by_species else equations
    flat = {name: 2 if name[0] == "u" else b / 2 for name in names}
    return modelc.from_equations({name: equations[name] for name in names}, {"b": b}, initial=flat)


def brusselator_eigenvalues(cells, b):
    blocks = [[[b - 1 - 0.032 * k, 4], [-b, -4 - 0.016 * k]] for k in modes(cells)]
    return np.sort_complex(np.linalg.eigvals(blocks).ravel())


def line(cells, reaction, parameters):
    """One species that diffuses, and is zero at both ends. `reaction` has {} for it."""
    equations = {
        f"u{i}": f"{reaction.replace('{}', f'u{i}')} + {_spread('u', i, cells, '0')}"
        for i in range(1, cells + 1)
    }
    return modelc.from_equations(equations, parameters)


def modes(cells):
    """The rates at which diffusion damps the modes of a line."""
    return (2 * (cells + 1) * np.sin(np.pi * np.arange(1, cells + 1) / (2 * cells + 2))) ** 2


def _spread(species, i, cells, edge):
    left, right = (f"{species}{k}" if 1 <= k <= cells else edge for k in (i - 1, i + 1))
    return f"{(cells + 1) ** 2}*({left} - 2*{species}{i} + {right})"
