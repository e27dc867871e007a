"""Two validators who keep answering through the API, as a careful client does, and keep their receipts."""

import threading
from collections import Counter
from uuid import uuid4

MOST_REQUESTS = 5000
PAUSE = 0.25


def own_values(round_, direction, value):
    reason = {"category": "thermal", "limit_at_risk": "Tartu-Valmiera", "justification": f"Study {uuid4()}"}
    period = {"start": round_["start"].isoformat(), "end": round_["end"].isoformat()}
    limit = {"quantity": "NTC", "direction": direction, **period, "value": value, "reason": reason}
    return {"revision": 1, "verdict": "own-values", "limits": [limit]}


class Validators:
    """A request without an answer is sent again with the same idempotency key, until it gets one."""

    def __init__(self, site):
        self.receipts, self.statuses = [], Counter()
        self._site, self._round = site, site.call("new_round", 3600)
        self._stopping = threading.Event()
        self._threads = [threading.Thread(target=self._answer, args=[party]) for party in ("ELERING", "AST")]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _answer(self, party):
        request = None
        for number in range(MOST_REQUESTS):
            request = request or (own_values(self._round, "EE>LV", 500 + number % 300), str(uuid4()))
            status, answer = self._site.api(party, f"rounds/{self._round['id']}/responses/", *request)
            self.statuses[status] += 1
            if status == 201:
                self.receipts.append(answer["receipt"])
                request = None
            if self._stopping.wait(PAUSE):
                return
