"""Small made-up listings, each with a trap."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).with_name("listings")
ANSWERS = {"rows_per_claim_a.csv": {"rows": "sum"}, "simulated_years_a.csv": {"years": 60}}


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "expected.json").read_text()), ids=lambda case: case["file"]
)
def test_a_listing_with_a_trap(book, case):
    path, expected = FOLDER / case["file"], case["expect"]
    if "error_mentions" in expected:
        with pytest.raises(ValueError, match=expected["error_mentions"]):
            book.read(path, **case["options"])
        return
    answer = ANSWERS.get(case["file"], {})
    for option in answer:
        assert case["may_ask"]
        with pytest.raises(ValueError, match=f"`{option}`"):
            book.read(path)
    claims = book.read(path, **case["options"], **answer)
    assert (len(claims), claims.amounts.sum()) == (expected["count"], expected["total"])
    assert claims.rate == (expected.get("years") and expected["count"] / expected["years"])
