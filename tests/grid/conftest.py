import pytest


@pytest.fixture(autouse=True)
def _own_storage_and_inline_jobs(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    settings.TIELINE_JOBS_INLINE = True
