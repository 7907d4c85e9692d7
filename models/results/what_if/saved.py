"""A result's JSON, read back. Only what every release writes is required."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from models.version import RESULT_FORMAT
from models.yard.errors import InputError
from models.yard.spec.sections import CancelledRun
from models.yard.spec.values import Clock, Days


class _Saved(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class SavedChange(_Saved):
    days: Days | None = None
    before: Clock | None = Field(alias="from")
    after: Clock | None = Field(alias="to")
    number: int | None = Field(None, ge=0)
    shift_minutes: float | None = None


class SavedStock(_Saved):
    mean: float
    p95: float


class SavedHump(_Saved):
    busy_share: float
    mean_queue_minutes: float


class SavedTotal(_Saved):
    """The fields mean what they do in a `Result`, here and below."""

    status: str
    loss: float
    loss_interval: tuple[float, float] | None = None
    mean_wait_hours: float | None
    mean_dwell_hours: float | None = None
    on_target_share: float | None = None
    connection_share: float | None = None
    cars_in_yard: SavedStock | None = None
    hump: SavedHump | None = None


class SavedPlan(SavedTotal):
    departures: tuple[str, ...]
    timetables: dict[Days, tuple[Clock, ...]] | None = None
    changes: tuple[SavedChange, ...] = ()
    parts: dict[str, float]
    p95_wait_hours: float | None
    missed_share: float | None
    breaks_limits: tuple[str, ...]
    opening_stock: int
    cancelled: tuple[CancelledRun, ...]


class _Daily(_Saved):
    departures: tuple[Clock, ...]


class SavedDestination(_Saved):
    name: str
    origin: str
    horizon: Literal["day", "cycle", "steady", "week"]
    days: int = Field(ge=1)
    cars_per_day: float
    plan: SavedPlan

    @property
    def runs_per_day(self) -> float:
        if self.horizon == "week":
            return len(self.plan.departures) / 7
        return len(self.plan.departures) - len(self.plan.cancelled) / self.days

    @property
    def timetables(self) -> Mapping[str, tuple[str, ...]]:
        """Clock times by group of days. Where every day is alike, the one group has no name."""
        return self.plan.timetables or {"": self.plan.departures}


@dataclass(frozen=True)
class SavedResult:
    """The recommended plan, alike for one destination and for a whole yard."""

    name: str
    method: str
    total: SavedTotal
    destinations: dict[str, SavedDestination]
    has_conflicts: bool
    is_replay: bool
    """Whether its losses are those of a log's own cars."""
    yard: Mapping[str, Any] | None
    """The yard file that was solved. The first release kept it in result.json, but not in what --json printed."""
    inbound_changes: tuple[SavedChange, ...] = ()

    @property
    def horizon(self) -> str:
        return next(iter(self.destinations.values())).horizon

    @property
    def loss_days(self) -> int:
        return next(iter(self.destinations.values())).days if self.horizon == "cycle" else 1


def is_result(document: Any) -> bool:
    return isinstance(document, Mapping) and "recommended" in document and bool({"results", "plans"} & document.keys())


def read_result(document: Mapping[str, Any], source: str) -> SavedResult:
    """`source` is what a message calls it."""
    if isinstance(version := document.get("format"), int) and version > RESULT_FORMAT:
        raise InputError(
            f"{source} is a result of format {version}: this release reads {RESULT_FORMAT}. Upgrade Daiya."
        )
    try:
        return _read(document)
    except ValidationError as error:
        fault = f"its {'.'.join(map(str, error.errors()[0]['loc'][-2:]))} is wrong or missing"
    except KeyError as error:
        fault = f"it lacks {error}"
    except (AttributeError, TypeError):
        fault = "its shape has been changed"
    raise InputError(f"{source} is a result that cannot be read: {fault}. Save it again with --out.")


def _read(document: Mapping[str, Any]) -> SavedResult:
    method, is_whole = document["recommended"], "plans" in document
    listed = list(document["destinations"].values()) if is_whole else [document]
    destinations = [SavedDestination.model_validate({**own, "plan": own["results"][method]}) for own in listed]
    if not destinations:
        raise KeyError("destinations")
    for own in destinations:
        if not own.plan.timetables:
            _Daily(departures=own.plan.departures)
    return SavedResult(
        name=str(document["name"]),
        method=method,
        total=SavedTotal.model_validate(document["plans"][method]) if is_whole else destinations[0].plan,
        destinations={own.name: own for own in destinations},
        has_conflicts=bool(document.get("conflicts")),
        is_replay=any(own.get("replayed_days") for own in listed),
        yard=document.get("yard") or document.get("run", {}).get("yard"),
        inbound_changes=tuple(
            SavedChange.model_validate(change)
            for change in document.get("changes", ())
            if change.get("kind") == "move_inbound"
        ),
    )
