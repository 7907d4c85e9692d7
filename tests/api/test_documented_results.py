"""Every field of what fitting, simulating and sweeping return has its docstring."""

import ast
import inspect
from itertools import pairwise

import pytest

from models.fitting.dispersion import Dispersion
from models.fitting.estimate import FittedLaw
from models.fitting.fit import Fit
from models.fitting.holdout.result import Holdout, Volume
from models.simulation.batches import Estimate
from models.simulation.chance import ChanceRanges
from models.simulation.observation import Observation
from models.sweeps.outcome import Outcome
from models.sweeps.result import Daily, Run, Sweep
from models.validation.evidence import Checked, Evidence, Prediction

FITTED = (Fit, FittedLaw, Dispersion, Holdout, Volume)
SIMULATED = (Evidence, Checked, Prediction, Observation, Estimate, ChanceRanges)
SWEPT = (Sweep, Run, Outcome, Daily)


@pytest.mark.parametrize("result", [*FITTED, *SIMULATED, *SWEPT])
def test_every_field_is_documented(result):
    lines = [*ast.parse(inspect.getsource(result)).body[0].body, None]
    fields = {line.target.id: after for line, after in pairwise(lines) if isinstance(line, ast.AnnAssign)}
    assert fields
    assert [name for name, after in fields.items() if not isinstance(after, ast.Expr)] == []
