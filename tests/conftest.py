import pytest
from hypothesis import settings
from markets import TEXTBOOK

import treatyopt as to

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def textbook_front():
    return to.trace_front(to.Problem(TEXTBOOK, to.QuotaShare), seed=1)
