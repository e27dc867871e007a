"""A limit: a party's own values for some MTUs of one quantity and direction, with their reason."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.series import Series, format_value
from calculations.table import Key, Values
from validation.reasons import Reason

MAX_MW = Decimal(100_000)
MAX_DECIMALS = 6
MAX_LIMITS = 1000


@dataclass(frozen=True)
class Limit:
    quantity: str
    direction: str
    values: Series
    """On the round's axis, and missing at the MTUs that the limit leaves alone."""
    reason: Reason | None
    """None only where nothing was proposed, so that there is nothing to reduce."""

    @classmethod
    def flat(
        cls,
        axis: Axis,
        quantity: str,
        direction: str,
        start: datetime,
        end: datetime,
        value: Decimal | int | str,
        reason: Reason | None,
    ) -> "Limit":
        """One value from `start` to `end`."""
        return cls(quantity, direction, Series.constant(axis, value, axis.positions(start, end)), reason)

    @property
    def key(self) -> Key:
        return Key(self.quantity, self.direction)


def limits_from(own: Values, proposed: Values, reason: Reason | None) -> list[Limit]:
    """The limits in a whole set of own values, such as a file: the MTUs where they differ from the proposal."""
    limits = []
    for key, series in own.items():
        common = Key(key.quantity, key.area)
        if common in proposed:
            series = Series(series.axis, tuple(None if a == b else a for a, b in series.pairs(proposed[common])))
        if series.present():
            limits.append(Limit(key.quantity, key.area, series, reason))
    return limits


def check_megawatts(value: Decimal, *, signed: bool = False) -> None:
    if not value.is_finite():
        raise InputError(f"{value} is not a number. Give the value in MW.", code="quantity")
    if value.copy_abs() > MAX_MW:
        raise InputError(f"{value:.6G} is beyond {MAX_MW} MW. Check the unit.", code="quantity")
    if value != round(value, MAX_DECIMALS):
        raise InputError(f"{value:.18G} has more than {MAX_DECIMALS} decimals. Round it.", code="quantity")
    if value < 0 and not signed:
        raise InputError(f"{format_value(value)} MW is negative. Give 0 or more.", code="quantity")


def check_series(key: Key, series: Series, axis: Axis, *, signed: bool = False) -> None:
    """Refuse values that are for another period, or that no capacity can be."""
    if series.axis != axis:
        given, wanted = (f"{each.describe(range(each.length))} in {each.resolution}" for each in (series.axis, axis))
        raise InputError(f"the values are for {given}, but the round is for {wanted}.", place=str(key), code="interval")
    previous = None
    for position, value in enumerate(series):
        if value is None or value is previous:
            continue
        try:
            check_megawatts(value, signed=signed)
        except InputError as error:
            raise error.within(f"{key}, {axis.describe([position])}") from None
        previous = value


def checked_limits(limits: Sequence[Limit], axis: Axis, directions: Sequence[str], chain: Sequence[str]) -> list[Limit]:
    """The limits with their reasons trimmed, or an error for the first that does not fit the round."""
    if not limits:
        raise InputError("No values were given. Give at least one, or accept the proposal.", code="quantity")
    if len(limits) > MAX_LIMITS:
        raise InputError(f"At most {MAX_LIMITS} stretches can be given at once.", code="quantity")
    for limit in limits:
        if limit.direction not in directions:
            raise InputError(
                f"{limit.direction[:40]} is not a direction of this border. Give {' or '.join(directions)}.",
                code="area",
            )
        if limit.quantity not in chain:
            raise InputError(
                f"{limit.quantity[:40]} cannot be lowered in this round. Give {' or '.join(chain)}.", code="quantity"
            )
        check_series(limit.key, limit.values, axis)
        if not limit.values.present():
            raise InputError("no MTU has a value.", place=str(limit.key), code="quantity")
    return [replace(limit, reason=limit.reason.checked() if limit.reason else None) for limit in limits]
