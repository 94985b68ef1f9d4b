"""`verify`: someone's results against the truth."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from ..model.errors import InputError, LimitError, place
from ..model.formats.cases import Case, Claimed, ModelFile
from ..model.formats.claimed import read_claimed
from ..model.formats.files import read_model_file
from ..model.formats.text import FilePath
from ..model.limits import MAX_GIGABYTES, MAX_SECONDS, Limits
from ..model.names import match
from ..model.network import Network
from ..model.progress import track
from ..model.results import (
    ADDITIVE_METRICS,
    CLASS_METRICS,
    DISTRIBUTION_METRICS,
    MODEL_METRICS,
    RESULT_FORMAT,
    STATION_METRICS,
    Measure,
    Result,
    total,
)
from ..model.rounding import DIGITS, decimal_text, magnitude
from .comparison import RTOL, Check, Tolerance, Verdict, compare
from .laws import broken_laws
from .solve import solve

_MARGINAL, _STATE = DISTRIBUTION_METRICS
_METRICS = dict.fromkeys((*CLASS_METRICS, *STATION_METRICS, *MODEL_METRICS, *DISTRIBUTION_METRICS))
_TIMES = ("response_time", "residence_time", "external_waiting_time")
_LOGARITHM = ("log_normalizing_constant", None, None, None)
_TIGHTENINGS = 4
_ORDER: tuple[Verdict, ...] = ("fail", "undecided", "pass")


@dataclass(frozen=True)
class Verification:
    """The checks of someone's results, worst first. It is true if they all passed."""

    checks: tuple[Check, ...]
    broken_laws: tuple[str, ...]
    tolerance: Tolerance
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """The worst verdict of any check."""
        return self.checks[0].verdict

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return self.verdict == "pass"

    def __bool__(self) -> bool:
        return self.passed

    def summary(self) -> str:
        """The outcome in one line."""
        count = Counter(check.verdict for check in self.checks)[self.verdict]
        state = {"fail": "are wrong", "undecided": "could not be decided", "pass": "are right"}[self.verdict]
        rtol, atol = decimal_text(self.tolerance.rtol), decimal_text(self.tolerance.atol)
        share = f"{count} of {len(self.checks)} measures"
        return f"{self.verdict.upper()}: {share} {state} (rtol {rtol}, atol {atol})"

    def to_dict(self, digits: int = DIGITS) -> dict[str, Any]:
        """The verification as `--json` prints it."""
        return {
            "format": RESULT_FORMAT,
            "verdict": self.verdict,
            "rtol": decimal_text(self.tolerance.rtol),
            "atol": decimal_text(self.tolerance.atol),
            "broken_laws": list(self.broken_laws),
            "notes": list(self.notes),
            "measures": [check.row(digits) for check in self.checks],
        }


def verify(
    model: Network | FilePath,
    results: object = None,
    *,
    rtol: object = RTOL,
    atol: object = 0,
    partial: bool = False,
    state: Mapping[str, Any] | None = None,
    max_seconds: float = MAX_SECONDS,
    max_gigabytes: float = MAX_GIGABYTES,
) -> Verification:
    """Compare results with the truth, exactly. A number passes within max(rtol * |true|, atol).

    `results` is a list of rows with the keys metric, station, class and value, a dict with such a list under
    "measures", a `Result`, or the path of a JSON or CSV file. Without it, `model` is the path of a JMVA file,
    and the solutions stored there are checked. If `model` is a suite of vectors, each row names its "case",
    and every case must be answered unless `partial` is set. `state`, as for `solve`, is the state that a
    row with the metric state_probability is about.

    >>> from qnoracle import network
    >>> verify(network([1, 2], 3), [{"metric": "throughput", "value": 0.4667}]).checks[0].correct_digits
    4
    """
    limits = Limits(max_seconds, max_gigabytes)
    return verify_with(
        functools.partial(solve, state=state), model, results, Tolerance.read(rtol, atol), limits, partial
    )


def verify_with(
    solver: Callable[..., Result],
    model: Network | FilePath,
    results: object,
    tolerance: Tolerance,
    limits: Limits,
    partial: bool = False,
) -> Verification:
    """`verify`, with the truth from `solver`, which takes the arguments of `solve`."""
    source = ModelFile(lambda: model) if isinstance(model, Network) else read_model_file(model)
    if results is not None:
        cases = _cases(source, read_claimed(results), partial)
    elif not (cases := source.stored()):
        name = "the model" if isinstance(model, Network) else model
        raise InputError(f"{name} stores no results; name a JSON or CSV file of them")
    notes = list(source.notes)
    checks, laws = [], []
    for case in track(cases, "cases"):
        claims = [claim for claim in (_resolved(case.model, c, notes) for c in case.claimed) if claim]
        with place(None if isinstance(model, Network) else model):
            found = _checked(solver, case.model, claims, tolerance, limits, notes) if claims else []
        checks += [replace(check, case=case.label) for check in found]
        laws += [
            f"{case.label}: " * bool(case.label) + law for law in broken_laws(case.model, found, tolerance)
        ]
    if not checks:
        raise InputError("every row is a time of a class with no jobs, so there is nothing to verify")
    checks.sort(key=_badness)
    return Verification(tuple(checks), tuple(laws), tolerance, tuple(dict.fromkeys(notes)))


def _badness(check: Check) -> tuple[int, bool, Any]:
    finite = isinstance(check.relative_error, Fraction)
    return _ORDER.index(check.verdict), finite, -mpq(check.relative_error) if finite else 0


def _cases(source: ModelFile, claims: Sequence[Claimed], partial: bool) -> tuple[Case, ...]:
    models = {case.label: case.model for case in source.sweep()} if any(c.case for c in claims) else {}
    groups: dict[str, list[Claimed]] = {}
    for claim in claims:
        with place(claim.where):
            groups.setdefault(claim.case and match(claim.case, models, "case"), []).append(claim)
    missing = [label for label in models if label not in groups]
    if missing and source.is_suite and not partial:
        raise InputError(
            f"{len(missing)} of the suite's {len(models)} cases have no answer, the first being "
            f"{missing[0]!r}; --partial checks the others alone"
        )
    return tuple(
        Case(label, models.get(label) or source.model(), tuple(rows)) for label, rows in groups.items()
    )


def _resolved(model: Network, claim: Claimed, notes: list[str]) -> Claimed | None:
    """The claim with its names spelt as in the model; None if it is about a time that is undefined."""
    classes = {job_class.name: job_class for job_class in model.classes}
    with place(claim.where):
        metric = match(claim.metric, _METRICS, "metric")
        station = claim.station and match(claim.station, [s.name for s in model.stations], "station")
        job_class = claim.job_class and match(claim.job_class, classes, "class")
        if metric not in (
            (*STATION_METRICS, _MARGINAL) if station else (*CLASS_METRICS, *MODEL_METRICS, _STATE)
        ):
            raise InputError(f"{metric} {'takes no' if station else 'needs a'} station")
        if (metric == _MARGINAL) != (claim.jobs is not None):
            raise InputError(f"a number of 'jobs' goes with {_MARGINAL}, and with nothing else")
        if metric in MODEL_METRICS + DISTRIBUTION_METRICS:
            if job_class and len(classes) > 1:
                raise InputError(f"{metric} takes no class")
            job_class = None
        elif len(classes) == 1:
            (job_class,) = classes
        elif not job_class and metric not in ADDITIVE_METRICS:
            raise InputError(f"{metric} needs a class")
    if job_class and metric in _TIMES and classes[job_class].is_empty:
        notes.append(f"Class {job_class!r} has no jobs, so its times are undefined and are not checked.")
        return None
    return replace(claim, metric=metric, station=station, job_class=job_class)


def _checked(
    solver: Callable[..., Result],
    model: Network,
    claims: Sequence[Claimed],
    tolerance: Tolerance,
    limits: Limits,
    notes: list[str],
) -> list[Check]:
    """Compare, and while an enclosure leaves a verdict in doubt, tighten it."""
    jobs = [claim.jobs for claim in claims if claim.jobs is not None]

    def truth(digits: int) -> Result:
        return solver(
            model,
            digits=digits,
            marginals=bool(jobs),
            max_jobs=max(jobs, default=0),
            max_seconds=limits.seconds,
            max_gigabytes=limits.gigabytes,
        )

    digits = max(DIGITS + 3, 3 - magnitude(tolerance.rtol) if tolerance.rtol else 0)
    result = truth(digits)
    checks = judge(claims, result, tolerance)
    for _ in range(_TIGHTENINGS):
        if all(check.verdict != "undecided" for check in checks):
            break
        digits *= 2
        try:
            checks = judge(claims, truth(digits), tolerance)
        except LimitError:
            break
    if result.guarantee != "exact":
        notes.append(
            "The truth is a proven enclosure; each verdict holds wherever in it the true value lies."
        )
    return checks


def judge(claims: Sequence[Claimed], truth: Result, tolerance: Tolerance) -> list[Check]:
    """Compare claims whose names are spelt as in the model."""
    index = {(m.metric, m.station, m.job_class, m.jobs): m for m in truth.measures}
    checks = []
    for claim in claims:
        true = index.get((claim.metric, claim.station, claim.job_class, claim.jobs))
        if true is None and claim.metric == _MARGINAL:  # More jobs than the station can hold.
            true = Measure(_MARGINAL, claim.station, exact=Fraction(0), jobs=claim.jobs)
        if true is None and claim.metric == _STATE:
            raise InputError(f"{claim.where}: say which state this is the probability of, with --state")
        if true is None and claim.metric == "normalizing_constant" and _LOGARITHM in index:
            checks.append(_against_logarithm(claim, index[_LOGARITHM], tolerance))
            continue
        if true is None:
            parts = [m for m in truth.measures if (m.metric, m.station) == (claim.metric, claim.station)]
            if claim.job_class or not parts:
                raise InputError(f"{claim.where}: this model has no {claim.metric} to compare with")
            true = total(parts)
        checks.append(compare(claim.value, true, tolerance))
    return checks


def _against_logarithm(claim: Claimed, logarithm: Measure, tolerance: Tolerance) -> Check:
    """Where G is too long to write, a claim can still be seen to have the wrong order of magnitude."""
    if isinstance(claim.value, Fraction):
        near = claim.value > 0 and abs(magnitude(claim.value) - logarithm.value / math.log(10)) < 3
        if near or tolerance.atol or 2 * tolerance.rtol > 1:
            raise LimitError(f"{claim.where}: G is too long to compare; give log_normalizing_constant")
    return Check(
        claim.value, logarithm, math.inf, "fail", "given as G, which is too long to write; this is its log"
    )
