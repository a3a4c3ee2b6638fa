"""The Model, its compiled kernels, and the checks on what callers pass to it."""

# Pickled models name `_unpickle` by this module.
from modelc._model.model import (
    Model,
    _unpickle,
    check_model,
    from_equations,
    load,
    model_from_document,
)

__all__ = ["Model", "_unpickle", "check_model", "from_equations", "load", "model_from_document"]
