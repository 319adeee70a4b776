import pytest
from hypothesis import settings

from mzone.pipeline.cluster import connect
from tests.support import SHARED

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real records in ../shared/data are not on this machine")
    return SHARED


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="session")
def client():
    with connect(2, None) as client:
        yield client
