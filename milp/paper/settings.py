"""The solver's own parameters."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ptds_opt.errors import InputError

FORMULATIONS = ("strengthened", "printed")
STRENGTHENINGS = (
    "time_flow",
    "pooled_trips",
    "trip_bound",
    "arc_elimination",
    "round_trips",
    "conflicts",
    "vehicle_order",
    "subtour_cuts",
)
MODEL_ENDINGS = (".lp", ".mps")


@dataclass(frozen=True)
class Settings:
    formulation: str = "strengthened"
    warm_start: bool = True
    without: Sequence[str] = ()
    model_file: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.formulation not in FORMULATIONS:
            raise InputError(f"formulation must be {' or '.join(FORMULATIONS)}, not {self.formulation!r}")
        if not isinstance(self.warm_start, bool):
            raise InputError(f"warm_start must be true or false, not {self.warm_start!r}")
        if not isinstance(self.without, list | tuple | set | frozenset):
            raise InputError(f"without must be a list of strengthenings, not {self.without!r}")
        for name in self.without:
            if name not in STRENGTHENINGS:
                raise InputError(f"there is no strengthening {name!r}; there are {', '.join(STRENGTHENINGS)}")
        if self.model_file is not None:
            _check_model_file(self.model_file)

    @property
    def strengthenings(self) -> frozenset[str]:
        """Those that may be applied, each where its premise holds."""
        if self.formulation == "printed":
            return frozenset()
        return frozenset(STRENGTHENINGS) - frozenset(self.without)

    def as_parameters(self) -> dict[str, Any]:
        return {
            "formulation": self.formulation,
            "warm_start": self.warm_start,
            "without": [name for name in STRENGTHENINGS if name in self.without],
            "model_file": None if self.model_file is None else os.fspath(self.model_file),
        }


def _check_model_file(name: object) -> None:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"model_file must be a path, not {name!r}")
    path = Path(name)
    if path.suffix.lower() not in MODEL_ENDINGS:
        raise InputError(f"{path}: a model file must end in {' or '.join(MODEL_ENDINGS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
