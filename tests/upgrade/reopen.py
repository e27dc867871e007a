"""Open a stored installation with this version, and print what is found. It runs with that installation's settings."""

import json
import sys
from datetime import datetime
from pathlib import Path


def facts():
    """What must read the same for ever. Releases have stored this, so add to it only under a new key."""
    from validation.models import Round

    def table(values):
        return {f"{key.quantity} {key.area}": series.to_runs() for key, series in values.items()}

    return {
        str(round_.pk): {
            "period": [round_.border_id, round_.start.isoformat(), round_.end.isoformat()],
            "state": round_.state,
            "proposed": table(round_.proposed),
            "coordinated": table(round_.coordinated),
            "reductions": [
                [each.party_id, each.direction, each.after.to_runs(), each.reason.justification]
                for each in round_.reductions.all()
            ],
        }
        for round_ in Round.objects.all()
    }


def main(folder):
    import django

    django.setup()

    from django.core.management import call_command
    from django.test import Client

    from coordination import clock, registry
    from coordination.accounts.actors import actor_for
    from coordination.accounts.models import Membership
    from coordination.operations import installation, tasks
    from coordination.reports.evidence.selfcheck import check_everything
    from coordination.schedule.advance import advance
    from validation.models import Round

    stored = json.loads((folder / "facts.json").read_text())
    with clock.stopped_at(datetime.fromisoformat(stored["now"])) as stopped, tasks.inline():
        installation.prepare_home("real")
        found = {"rounds": facts()}
        member = Membership.objects.filter(party="RCC").first()
        browser = Client(headers={"Host": "localhost"})
        browser.force_login(member.person)
        one_of_each = {(each.rulebook, each.timeframe, each.state): each for each in Round.objects.all()}.values()
        paths = [django.urls.reverse(item.url_name) for item in registry.navigation(actor_for(member))]
        paths += [each.get_absolute_url() for each in one_of_each if each.calculator_id == "RCC"]
        found["pages"] = {path: browser.get(path, follow=True).status_code for path in paths}
        script = Client(headers={"Host": "localhost", "Authorization": f"Bearer {stored['token']}"})
        found["pages"]["with the stored token"] = script.get("/api/v1/rounds/").status_code

        running = Round.objects.filter(state=Round.State.IN_VALIDATION).earliest("closes_at")
        stopped.now = running.closes_at
        advance(stopped.now, strict=True)
        found["carries on"] = Round.objects.get(pk=running.pk).is_closed
        found["selfcheck"] = check_everything()
        call_command("evidence", out=folder / "continued.jsonl")
    print(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
