"""Lower bounds that cost next to nothing."""

import numpy as np

from ptds_opt.model.incumbent import Incumbent
from ptds_opt.model.instance import Instance


def apply(instance: Instance, best: Incumbent) -> None:
    """No plan ends before its longest visit does."""
    best.raise_bound(float(np.max(instance.service_times)))
