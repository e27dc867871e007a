from coordination.operations.models import Heartbeat
from tests.access.table import EVERYONE, NOBODY, Row


def with_the_scheduler_running(scene):
    Heartbeat.objects.create(lane="deadlines", started_at=scene.now, finished_at=scene.now)
    return []


ROWS = [
    Row("operations:health", EVERYONE),
    Row("operations:readiness", EVERYONE, args=with_the_scheduler_running),
    Row("operations:metrics", NOBODY),
]
