"""The desks' pages with one month and with five years stored: CPU time and queries of a whole request.

python -m tests.benchmarks.pages FOLDER

FOLDER keeps the histories of `tests.benchmarks.history`. What is added for the measurement is rolled back.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from datetime import timedelta

from tests.benchmarks import history

RUNS = 15


def measure(request):
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    request()
    with CaptureQueriesContext(connection) as queries:
        status = request().status_code
    if status != 200:
        sys.exit(f"A page answered {status}.")
    count, times = len(queries), []
    for _ in range(RUNS):
        started = time.process_time()
        request()
        times.append(time.process_time() - started)
    return round(statistics.median(times) * 1000), count


def requests(world):
    """A morning with all five day-ahead rounds in validation, each with a reduction."""
    from coordination.demo import market
    from tests.web.scenes import draft, post, supplied
    from tests.world import DAY

    supplied(world)
    rounds = [market.publish_round(border=border, day=DAY, now=world.now) for border in market.BORDERS]
    for each in rounds:
        world.reduce(each, each.validators[0], 100)
    rcc, ast = (world.client(party, headers={"Host": "localhost"}) for party in ("RCC", "AST"))
    page, yesterday = rounds[0].get_absolute_url(), DAY - timedelta(days=2)
    return {
        "Inbox": lambda: ast.get("/inbox/"),
        "Board, tomorrow": lambda: rcc.get("/board/"),
        "Board, a whole past day": lambda: rcc.get(f"/board/?day={yesterday}"),
        "Round": lambda: ast.get(page),
        "Round, every MTU": lambda: ast.get(f"{page}?rows=all"),
        "Editor": lambda: ast.get(f"{page}respond/"),
        "Preview": lambda: post(ast, rounds[0], "editor/preview", draft("600")),
        "Response": lambda: post(ast, rounds[0], "respond", draft("600")),
        "History, all that is stored": lambda: ast.get(f"/history/?first={DAY - timedelta(days=1826)}"),
    }


def run(folder, span):
    history.use(folder, span)

    from django.db import transaction

    from coordination import clock
    from tests.world import World, eve

    with clock.stopped_at(eve("08:30")) as stopped, transaction.atomic():
        results = {name: measure(request) for name, request in requests(World(stopped)).items()}
        transaction.set_rollback(True)
    print(json.dumps(results))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--span", choices=history.SPANS, help="measure one history, and print JSON")
    options = parser.parse_args()
    if options.span:
        run(options.folder, options.span)
        return
    command = [sys.executable, "-m", __spec__.name, options.folder, "--span"]
    month, years = (json.loads(subprocess.check_output([*command, span]).splitlines()[-1]) for span in history.SPANS)
    print(f"{'':30}{'a month':>20}{'five years':>20}{'ratio':>8}")
    for name in month:
        columns = "".join(
            f"{milliseconds:>6} ms {count:>2} queries" for milliseconds, count in (month[name], years[name])
        )
        print(f"{name:30}{columns}{years[name][0] / month[name][0]:>8.1f}")


if __name__ == "__main__":
    main()
