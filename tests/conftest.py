import os
import shutil

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from markets import TEXTBOOK

import treatyopt as to

# For the workers and the processes that they start: BLAS threads spin while the cores are busy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# It would draw numbers from whichever of our modules were loaded, whatever the seed.
providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session")
def textbook_front():
    return to.trace_front(to.Problem(TEXTBOOK, to.QuotaShare), seed=1)


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not path:
        assert not os.environ.get("TREATYOPT_NEEDS_BROWSER"), "Chromium is not installed."
        pytest.skip("no Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
