import pytest

from tests.release import core
from tests.support import need


@pytest.fixture(scope="session")
def objects(once):
    """The object files of today's core."""
    need("gcc")
    return sorted(once("release-core", core.compile_core).glob("*.o"))
