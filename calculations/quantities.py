"""Every quantity of the series table, declared once with its unit, its meaning and the values that it may take."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from calculations.errors import InputError
from calculations.series import Combine, format_value

LARGEST = Decimal(1_000_000)
"""No power in Europe's grid comes near this many MW, so a larger value is a mistake of unit or of typing."""


@dataclass(frozen=True)
class Quantity:
    code: str
    meaning: str
    unit: str = "MW"
    signed: bool = False
    """Whether it may be negative."""
    highest: Decimal = LARGEST
    choices: tuple[int, ...] = ()
    """The only values allowed, where there are few."""
    cautious: Literal["lowest", "highest"] | None = "lowest"
    """Which of several values never gives more capacity; None where that depends on the formula."""
    agreed: bool = False
    """It is a fact, not a limit: parties that differ on it are in conflict."""

    @property
    def combine(self) -> Combine | None:
        """What counts where the value changes within an MTU."""
        if self.cautious is None:
            return None
        return min if self.cautious == "lowest" else max

    def check(self, value: Decimal) -> None:
        """Refuse a value that this quantity cannot take."""
        if not value.is_finite() or abs(value) > LARGEST:
            raise InputError(f"{self.code} cannot be {value:.6g}. Check the value and its unit.", code="quantity")
        if self.choices and value not in self.choices:
            allowed = f"{', '.join(map(str, self.choices[:-1]))} or {self.choices[-1]}"
        elif value < 0 and not self.signed:
            allowed = "0 or more"
        elif value > self.highest:
            allowed = f"between 0 and {self.highest}"
        else:
            return
        raise InputError(f"{self.code} must be {allowed}, not {format_value(value)}.", code="quantity")


_ONE = Decimal(1)

QUANTITIES = {
    quantity.code: quantity
    for quantity in (
        Quantity("TTC", "Total transfer capacity"),
        Quantity("TRM", "Transmission reliability margin", cautious="highest"),
        Quantity("NTC", "Net transmission capacity"),
        Quantity("ATC", "Available transmission capacity"),
        Quantity("TRADING_CAPACITY", "Trading capacity with Russia"),
        Quantity("AAC", "Capacity already allocated to trade", cautious=None, agreed=True),
        Quantity("AABC", "Capacity already allocated to balancing", cautious="highest"),
        Quantity("FLOW", "Physical flow", signed=True, cautious="highest", agreed=True),
        Quantity(
            "SCHEDULE_DAY_AHEAD", "Exchange scheduled in the day-ahead market", signed=True, cautious=None, agreed=True
        ),
        Quantity("SCHEDULE_TOTAL", "Exchange scheduled in all markets", signed=True, cautious=None, agreed=True),
        # HVDC links
        Quantity("TTC_ESTLINK_1", "Permissible capacity of Estlink 1"),
        Quantity("TTC_ESTLINK_2", "Permissible capacity of Estlink 2"),
        Quantity("AVAILABILITY", "Share of the link that is available", unit="", highest=_ONE),
        Quantity("P_THERMAL", "Thermal capacity of the link"),
        Quantity("BALANCING_RESERVE", "Balancing reserves that can replace the loss of one HVDC link"),
        Quantity("RAMP", "Largest change of flow from one MTU to the next", unit="MW per MTU"),
        Quantity("LOSS_FACTOR", "Share of the flow that the link loses", unit="", highest=_ONE, cautious="highest"),
        # Lithuania-Poland
        Quantity("TTC_0", "Small-signal stability limit without line outages"),
        Quantity("TTC_1", "Transfer capacity after the worst single outage"),
        Quantity("TTC_F", "Frequency stability limit"),
        Quantity("MAX_INFEED", "Largest single loss of infeed in the Baltic systems", cautious="highest"),
        Quantity("MAX_DEMAND", "Largest single loss of demand in the Baltic systems", cautious="highest"),
        Quantity("CIRCUITS", "Circuits of the Ełk-Alytus line in operation", unit="", choices=(1, 2)),
        # Poland's net position
        Quantity("P_CD", "Available capacity of centrally dispatched units", agreed=True),
        Quantity(
            "P_CD_MIN",
            "Technical minimum of the centrally dispatched units in operation",
            cautious="highest",
            agreed=True,
        ),
        Quantity("P_NA", "Generation unavailable because of grid constraints", cautious="highest", agreed=True),
        Quantity("P_ER", "Forecast unavailability that generators have not declared", cautious="highest", agreed=True),
        Quantity("P_NCD", "Schedules of units that are not centrally dispatched", cautious=None, agreed=True),
        Quantity("P_L", "Forecast demand", cautious=None, agreed=True),
        Quantity("P_UP_RES", "Minimum reserve for upward regulation", cautious="highest", agreed=True),
        Quantity("P_DOWN_RES", "Minimum reserve for downward regulation", cautious="highest", agreed=True),
        Quantity("EXPORT_LIMIT", "Limit on the zone's net export"),
        Quantity("IMPORT_LIMIT", "Limit on the zone's net import"),
        Quantity("EXPORT_CAPACITY", "Export capacity of all the zone's interconnections"),
        Quantity("IMPORT_CAPACITY", "Import capacity of all the zone's interconnections"),
        Quantity("EXPORT_LIMIT_APPLIES", "1 where the export limit is below that capacity", unit="", choices=(0, 1)),
        Quantity("IMPORT_LIMIT_APPLIES", "1 where the import limit is below that capacity", unit="", choices=(0, 1)),
        # Emergency reserves
        Quantity("TTC_2", "Transfer capacity of the present grid at the ambient temperature"),
        Quantity("RESERVE", "Assured emergency power reserve", agreed=True),
        Quantity("DOWN_REGULATION", "Downward regulation, as a share of the reserve", unit="%", choices=(0, 50, 100)),
        # The BRELL loop
        Quantity(
            "BALANCE",
            "Planned balance, with the zone's DC links; a surplus is positive",
            signed=True,
            cautious=None,
            agreed=True,
        ),
        Quantity(
            "BALANCE_AT_IMPORT_LIMIT",
            "Balance at the largest secure import from Russia",
            signed=True,
            cautious="highest",
            agreed=True,
        ),
        Quantity("BALANCE_AT_EXPORT_LIMIT", "Balance at the largest secure export to Russia", signed=True, agreed=True),
        Quantity(
            "UTILISATION",
            "Coefficient k: the share of the NTC that trade is expected to use",
            unit="",
            cautious=None,
            agreed=True,
        ),
        Quantity("GENERATION", "Planned generation", agreed=True),
        Quantity("LOAD", "Planned load", cautious="highest", agreed=True),
        Quantity("GENERATION_ACTUAL", "Actual generation on the day before", agreed=True),
        Quantity("LOAD_ACTUAL", "Actual load on the last day of the same kind", cautious="highest", agreed=True),
        Quantity(
            "USE_ACTUAL", "1 where actual data replaces the plan", unit="", choices=(0, 1), cautious=None, agreed=True
        ),
        Quantity("FLOW_D2", "Flow calculated with Russia's D-2 data", signed=True, cautious="highest", agreed=True),
        # Belarus-Lithuania
        Quantity("P_STAT", "Static stability limit"),
        Quantity("P_STAT_N1", "Static stability limit after an outage"),
        Quantity("P_THERMAL_N1", "Thermal limit after an outage"),
        Quantity("P_U", "Voltage limit"),
        Quantity("P_U_N1", "Voltage limit after an outage"),
        Quantity("P_DYN", "Dynamic stability limit"),
        Quantity("GRID_LIMIT", "Limit that the Belarusian grid sets"),
        Quantity("TECHNICAL_FLOW", "Flow that arises without trade across the border", signed=True, agreed=True),
        Quantity("P_MAX", "Largest source of active power", agreed=True),
        Quantity("FRR", "Frequency restoration reserve", cautious="highest", agreed=True),
    )
}
