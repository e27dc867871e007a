"""Whole requests against `tieline serve`, over loopback.

    python -m tests.benchmarks.serving FOLDER [--seconds 60]

First one person asks a server with a month of history and one with five years in turn, so that both meet the same
noise. Then 50 people work at once on the five years. FOLDER keeps the histories of `tests.benchmarks.history`.
"""

import argparse
import os
import random
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.benchmarks import morning

RUNS = 300
WARMING = 10
THINKING = (2, 8)
"""Seconds between one person's actions."""
POLLING = 5
"""Seconds after which an open page asks for its notifications and refreshes itself."""
WELL = (200, 204)


def percentile(times, share):
    return statistics.quantiles(times, n=100, method="inclusive")[share - 1]


def alone(month, years):
    requests = {
        "Board": lambda ast, rcc: rcc.get("/board/"),
        "Inbox": lambda ast, rcc: ast.get("/inbox/"),
        "Round": lambda ast, rcc: ast.get(f"/rounds/{ast.rounds[0][0]}/"),
        "Response": lambda ast, rcc: ast.respond(ast.rounds[1], random.randrange(300, 600)),
    }
    print(f"{'ms: median, 95th percentile':<28}{'a month':>14}{'five years':>14}{'ratio':>14}")
    for name, request in requests.items():
        answers = [[request(*people[:2]) for people in (month, years)] for _ in range(WARMING + RUNS)][WARMING:]
        if wrong := {status for pair in answers for status, _ in pair} - {200}:
            sys.exit(f"{name} was answered with {wrong}.")
        few, many = ([percentile([pair[at][1] for pair in answers], share) for share in (50, 95)] for at in (0, 1))
        times = "".join(f"{each:>7.0f}" for each in (*few, *many))
        print(f"{name:<28}{times}{many[0] / few[0]:>7.2f}{many[1] / few[1]:>7.2f}", flush=True)


def actions(person, chance):
    """A validator's or a calculator's work, over and over."""
    while True:
        round_ = chance.choice(person.rounds)
        yield "Board", person.get("/board/")
        if person.party != "RCC":
            yield "Inbox", person.get("/inbox/")
        yield "Round", person.get(f"/rounds/{round_[0]}/")
        if person.party != "RCC":
            value = chance.randrange(50, 120)
            yield "Editor", person.get(f"/rounds/{round_[0]}/respond/")
            yield "Preview", person.respond(round_, value, "editor/preview")
            yield "Response", person.respond(round_, value)


def together(people, seconds):
    answers, stop_at = defaultdict(list), time.monotonic() + seconds

    def work(number):
        chance = random.Random(number)
        steps = actions(people[number], chance)
        time.sleep(chance.uniform(0, THINKING[1]))
        while time.monotonic() < stop_at:
            name, answer = next(steps)
            answers[name].append(answer)
            time.sleep(chance.uniform(*THINKING))

    def listen(number):
        time.sleep(POLLING * number / len(people))
        while time.monotonic() < stop_at:
            answers["Notifications"].append(people[number].get("/notifications/bell/"))
            if people[number].live:
                answers["Refresh"].append(people[number].refresh())
            time.sleep(POLLING)

    with ThreadPoolExecutor(2 * len(people)) as pool:
        for each in [pool.submit(job, number) for number in range(len(people)) for job in (work, listen)]:
            each.result()
    everything = [answer for each in answers.values() for answer in each]
    print(
        f"\n{f'{len(people)} people, {seconds} s':<20}{'requests':>10}{'errors':>8}{'median':>8}{'95th':>8}{'most':>8}"
    )
    for name, found in (*sorted(answers.items()), ("All", everything)):
        times, errors = [milliseconds for _, milliseconds in found], sum(status not in WELL for status, _ in found)
        figures = "".join(f"{each:>8.0f}" for each in (percentile(times, 50), percentile(times, 95), max(times)))
        print(f"{name:<20}{len(found):>10}{errors:>8}{figures}")
    return all(status in WELL for status, _ in everything)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=int, default=60, choices=(40, 60, 120, 300, 600))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, morning.served(options.folder, "five-years", Path(scratch)) as years:
        with morning.served(options.folder, "month", Path(scratch)) as month:
            print(f"Load average before: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores\n")
            alone(month, years)
        if not together(years, options.seconds):
            sys.exit(1)


if __name__ == "__main__":
    main()
