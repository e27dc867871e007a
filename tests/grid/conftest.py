import gc

import pytest


@pytest.fixture(autouse=True)
def _own_storage_and_inline_jobs(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    settings.TIELINE_JOBS_INLINE = True


@pytest.fixture(autouse=True)
def _cheap_collections():
    """Each run ends with a full collection, which need not walk through all that earlier tests have imported."""
    gc.freeze()
    yield
    gc.unfreeze()
