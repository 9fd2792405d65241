"""The options of `discover`, whether they came from Python or from the command."""

from dataclasses import dataclass
from typing import Any

from rholib._core.checks import check_choice
from rholib._core.tests import Tests
from rholib._text.choices import DEPENDENCE
from rholib._text.wording import option


@dataclass(frozen=True)
class Settings:
    alpha: float
    seed: int
    dependence: str
    empirical_null: bool
    progress: bool
    learner: Any = None
    learner_takes_array: bool = False
    asks: bool = True  # for the number of tests, if the table looks filtered

    def check(self, tests: Tests) -> None:
        check_choice("dependence", self.dependence, DEPENDENCE)
        if "covariates" in tests.inputs and tests.inputs["covariates"].shape[1]:
            return
        if self.dependence == "local":
            local = option("dependence", "local")
            raise ValueError(f"{local} needs covariates that say which tests are neighbours.")
        if self.learner is not None:
            raise ValueError("learner needs covariates to learn from.")
