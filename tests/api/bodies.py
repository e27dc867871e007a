"""Request bodies, as a script would write them."""

from datetime import timedelta

from tests.world import DAY, REASON, cet


def proposal(round_, **megawatts):
    return {
        "values": [
            {
                "quantity": quantity,
                "area": direction,
                "start": round_.start.isoformat(),
                "resolution": round_.resolution,
                "values": [value] * round_.axis.length,
            }
            for quantity, value in (megawatts or {"TTC": 900, "NTC": 850, "ATC": 750}).items()
            for direction in round_.directions
        ]
    }


def stretch(round_, value=700, **changes):
    period = {"start": cet(round_.day, "08:00").isoformat(), "end": cet(round_.day, "12:00").isoformat()}
    return {"quantity": "NTC", "direction": round_.directions[0], **period, "value": value} | changes


def own_values(round_, value=700, **changes):
    return {"limits": [stretch(round_, value, **{"reason": REASON.to_record()} | changes)]}


def reduction(round_, value=700, **changes):
    return {"revision": round_.revision, "verdict": "own-values", **own_values(round_, value, **changes)}


def standing_limit(value=600):
    return {
        "border": "EE-LV",
        "direction": "EE>LV",
        "quantity": "NTC",
        "value": value,
        "start": cet(DAY - timedelta(days=1), "00:00").isoformat(),
        "end": cet(DAY + timedelta(days=21), "00:00").isoformat(),
        "reason": REASON.to_record(),
    }
