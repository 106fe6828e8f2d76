"""Global minimum cuts: exact, or by random contraction guided by predictions."""

from typing import TYPE_CHECKING

from mincut.base.lazy import lazy_exports as _lazy_exports

__all__ = [
    "InputError",
    "InputWarning",
    "LearnedPredictions",
    "MinimumCut",
    "learn_predictions",
    "load_predictions",
    "minimum_cut",
    "predict_by_sampling",
    "predict_fractional",
    "predict_from_cuts",
    "predict_synthetic",
    "prediction_errors",
    "read",
    "save_predictions",
]

if TYPE_CHECKING:
    from mincut.base.errors import InputError, InputWarning
    from mincut.formats.graph_files import read
    from mincut.minimum import MinimumCut, minimum_cut
    from mincut.predictions.learning import LearnedPredictions, learn_predictions
    from mincut.predictions.prediction_files import load_predictions, save_predictions
    from mincut.predictions.predictors import (
        predict_by_sampling,
        predict_fractional,
        predict_from_cuts,
        predict_synthetic,
        prediction_errors,
    )
else:
    __getattr__ = _lazy_exports(
        __name__,
        {
            "mincut.base.errors": ["InputError", "InputWarning"],
            "mincut.formats.graph_files": ["read"],
            "mincut.predictions.learning": ["LearnedPredictions", "learn_predictions"],
            "mincut.minimum": ["MinimumCut", "minimum_cut"],
            "mincut.predictions.prediction_files": ["load_predictions", "save_predictions"],
            "mincut.predictions.predictors": [
                "predict_by_sampling",
                "predict_fractional",
                "predict_from_cuts",
                "predict_synthetic",
                "prediction_errors",
            ],
        },
    )


def __dir__() -> list[str]:
    return __all__
