# The public names. `__init__.py` reads this list, and imports each name on first use.
from .base.errors import InputError as InputError, InputWarning as InputWarning
from .formats.graph_files import read as read
from .minimum import MinimumCut as MinimumCut, minimum_cut as minimum_cut
from .predictions.learning import (
    LearnedPredictions as LearnedPredictions,
    learn_predictions as learn_predictions,
)
from .predictions.prediction_files import (
    load_predictions as load_predictions,
    save_predictions as save_predictions,
)
from .predictions.predictors import (
    predict_by_sampling as predict_by_sampling,
    predict_fractional as predict_fractional,
    predict_from_cuts as predict_from_cuts,
    predict_synthetic as predict_synthetic,
    prediction_errors as prediction_errors,
)
