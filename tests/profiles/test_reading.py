"""Made-up risk profiles, as people type them."""

import json

import openpyxl
import pandas as pd
import plain_profile as plain
import pytest
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app

USUAL = {"loss_ratio": 0.6, "curve": 3}
BANDED = "Band,Risks,Total sum insured,Premium|0 - 1,1000,500,1|1 - 3,200,400,0.8|3 - 9,50,300,0.6"


@pytest.fixture
def write(tmp_path):
    def written(text):
        path = tmp_path / "profile.csv"
        path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return path

    return written


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BANDED, {}),
        (f"Fire risk profile 2026||{BANDED}|Total,1250,1200,2.4||Source: our own systems", {}),
        (f"{BANDED}|9 - 20,0,0,0|20+,,,|,1250,1200,2.4", {}),
        ("From,To,Premium|0,1,1|1,3,0.8|3,9,0.6|Total,,2.4", {}),
        ("Up to,GWP|1,1|3,0.8|9,0.6", {}),
        ("SI band,Premium (m)|up to 1m,1|1 - 3m,0.8|3m to 9m,0.6", {}),
        ("Band,Premium|€0 – €1m,1000000|€1m – €3m,800000|€3m – €9m,600000", {"unit": 1e6}),
        ("Band;Average sum insured;Premium|< 1;0,5;1|1 - 3;2,0;0,8|> 3;6,0;0,6", {}),
        ("Band,No. of risks,TSI,Premium|0-1m,1000,500,1|1m-3m,200,400,0.8|3m+,50,300,0.6", {}),
        ("From,To,Risks,Sum insured,Premium|0,1,1000,500,1|1,3,200,400,0.8|3,,50,300,0.6", {}),
        ("From,To,Mean SI,Premium|0,1,0.5,1|1,3,2,0.8|3,and above,6,0.6", {}),
        ("Sum insured (EUR 000),Premium (EUR m)|500,1|2000,0.8|6000,0.6", {}),
        ("Risks,Total SI,Premium (m)|1000,5e8,1|200,4e8,0.8|50,3e8,0.6", {}),
        ("Risks,Total SI,Premium (m)|1000,500,1|200,400,0.8|50,300,0.6", {}),
        ("Sum insured,Premium|0.5,41.66666667%|2,33.33333333%|6,25%", {"premium": 2.4}),
        ("Sum insured,Premium,Share of premium|0.5,1,42%|2,0.8,33%|6,0.6,25%", {}),
        ("Policy,TIV,Premium,Limit,Deductible|A,0.5,1,,|B,2,0.8,unlimited,nil|C,6,0.6,6,0", {}),
        (
            "Summe,Prämie|0.5,1|2,0.8|6,0.6",
            {"columns": {"Summe": "sum_insured", "Prämie": "premium"}},
        ),
        (
            "Year,Sum insured,Premium|2025,1,9|2026,0.5,1|2026,2,0.8|2026,6,0.6",
            {"where": {"Year": 2026}},
        ),
    ],
)
def test_one_profile_in_many_layouts(write, text, options):
    found = to.read_profile(write(text), **USUAL, **options).to_frame()
    assert found.sum_insured.tolist() == pytest.approx([0.5, 2, 6])
    assert found.premium.tolist() == pytest.approx([1, 0.8, 0.6])
    assert found.expected_claims.sum() == pytest.approx(0.6 * 2.4)


@pytest.mark.parametrize(
    "text",
    [
        "Sum insured,Premium,Loss ratio,Curve|2,1,58%,Y2|6,1,70%,4",
        "Sum insured,Premium,Loss ratio (%),c|2,1,58,2|6,1,70,Y4",
        "Sum insured,Premium,ELR,Exposure curve|2,1,0.58,c = 2|6,1,,",
    ],
)
def test_each_row_may_have_its_own_loss_ratio_and_curve(write, text):
    found = to.read_profile(write(text), loss_ratio=0.7, curve="Y4").to_frame()
    expected = [0.58 / 2 / plain.mean(2), 0.7 / 6 / plain.mean(4)]
    assert found.claims_a_year.tolist() == pytest.approx(expected)


def test_a_workbook_with_percentages_and_a_total_with_no_word(tmp_path):
    book = openpyxl.Workbook()
    rows = [[900, 450, 1, 0.5], [200, 400, 2, 0.6], [50, 300, 3, 0.7], [9, 90, 1, 0.8]]
    for row in (
        ["Risks", "Total sum insured", "Premium", "Loss ratio"],
        *rows,
        [1159, 1240, 7, 0.66],
    ):
        book.active.append(row)
        book.active.cell(book.active.max_row, 4).number_format = "0%"
    book.save(tmp_path / "profile.xlsx")
    profile = to.read_profile(tmp_path / "profile.xlsx", curve=3)
    assert (profile.premium, profile.expected_claims) == pytest.approx((7, 4.6))
    assert profile.source.left_out == {"as a total": (6,)}


def test_each_part_of_a_book_may_have_its_own_bands(write):
    text = "{},Band,Premium|Homes,0 - 1,1|Homes,1 - 3,1|Shops,0 - 2,1|Shops,2 - 8,1"
    assert to.read_profile(write(text.format("Occupancy")), **USUAL).premium == 4
    with pytest.raises(to.InputError, match=r"'Book' tells apart.*`where`.*`add`"):
        to.read_profile(write(text.format("Book")), **USUAL)
    assert to.read_profile(write(text.format("Book")), add="Book", **USUAL).premium == 4


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            BANDED.replace("400", "900"),
            USUAL,
            "Row 3 .* 4.5, outside the band from 1 to 3. Correct",
        ),
        (
            BANDED.replace("3 - 9", "2 - 9"),
            USUAL,
            "Row 4 .* overlaps the band from 1 to 3 in row 3",
        ),
        (f"{BANDED}|3 - 9,50,300,0.6", USUAL, "Row 5 .* overlaps"),
        (BANDED.replace("3 - 9", "9 - 3"), USUAL, "Row 4 .* ends below its start"),
        (BANDED.replace("1 - 3", "medium"), USUAL, "Row 3 .* not a band"),
        (BANDED.replace(",0.8", ","), USUAL, "Row 3 .* where a premium should be"),
        (BANDED.replace(",0.8", ",-0.8"), USUAL, "Row 3 .* negative"),
        ("Band,Premium|0 - 1,1|1 - 3,|3 - 9,2", USUAL, "Row 3 .* where a premium should be"),
        ("Band,Premium|0 - 1,1|over 1,2", USUAL, "Row 3 .* open band with no size"),
        ("Sum insured,Premium,Loss ratio|2,1,0.5|6,1,58", {"curve": 3}, "Row 3 .*58%.* % sign"),
        (BANDED, {"loss_ratio": 58, "curve": 3}, "write 0.58 for 58%"),
        (BANDED, {"curve": 3}, "Give `loss_ratio`"),
        (BANDED, {"loss_ratio": 0.6}, "Give `curve`"),
        (BANDED, USUAL | {"frequency_cv": 8}, "0.08 for 8%"),
        ("Sum insured,Premium,Curve|2,1,3|6,1,", {"loss_ratio": 0.6}, "blank in row 3.*`curve`"),
        ("Sum insured,Premium,Curve|2,1,Y7", {"loss_ratio": 0.6}, "Row 2 .* not a curve"),
        ("Band,Premium|0 - 1m,7.2|1m - 3m,4.8", USUAL, "Row 2 .* another unit.*`premium`"),
        ("Sum insured,Premium (000)|2000,700|6000,300", USUAL, "may be in that scale"),
        ("Sum insured,Premium|2,60%|6,40%", USUAL, "total `premium`"),
        ("Total sum insured,Premium|200,1|600,1", USUAL, "no column counts the risks"),
        ("Sum insured,Premium,Deductible|2,1,2", USUAL, "Row 2 .* leaves nothing"),
        ("Sum insured,Premium,Our share|2,1,50%|6,1,100%", USUAL, "'Our share' may change"),
        ("Year,Sum insured,Premium|2025,2,1|2026,2,1.1", USUAL, "'Year' splits the table"),
        ("Sum insured,Premium,Currency|2,1,EUR|6,1,USD", USUAL, "several currencies"),
        ("Size,Beitrag|2,1", USUAL, "No column holds the premiums.*`columns`"),
    ],
)
def test_a_profile_that_cannot_be_read(write, text, options, message):
    with pytest.raises(to.InputError, match=message):
        to.read_profile(write(text), **options)


def test_a_profile_in_another_unit_than_the_company():
    in_euros = plain.profile(plain.BANDS * [1e6, 1e6, 1])
    surplus = to.Surplus(retention=4e6, surplus_lines=5, premium=to.CedingCommission(rate=0.3))
    motor = to.Line(name="motor", premium=20, attritional=12)
    for wrong in (
        lambda: to.Line(name="fire", profile=in_euros, premium=26),
        lambda: to.evaluate(plain.company(in_euros, capital=25), surplus),
        lambda: to.evaluate(plain.company(in_euros, motor, capital=25), to.NoReinsurance()),
        lambda: to.evaluate(plain.company(plain.profile(), capital=25e6), to.NoReinsurance()),
    ):
        with pytest.raises(to.InputError, match=r"row 2.*`unit`"):
            wrong()
    with pytest.raises(to.InputError, match="largest sum insured is 60"):
        to.evaluate(plain.company(plain.profile()), surplus)


def test_describe_shows_a_profile(write, tmp_path):
    def describe(*options):
        result = CliRunner().invoke(app, ["describe", str(write(BANDED)), *map(str, options)])
        assert result.exit_code == 0, result.output
        return " ".join(result.output.split())

    assert "Give --loss-ratio" in describe()
    shown = describe("--loss-ratio", 0.6, "--curve", 3, "--plot", tmp_path / "bands.png")
    assert "which come to 1.44" in shown
    assert (tmp_path / "bands.png").stat().st_size > 10_000
    assert json.loads(describe("--json"))["bands"]["sum_insured"] == [0.5, 2, 6]


def test_a_listing_with_premiums_is_not_described_as_a_profile(write):
    path = write("Date,Sum insured,Premium,Paid|2020-03-01,50,1,7|2021-04-01,90,2,9")
    assert "There are 2 claims" in CliRunner().invoke(app, ["describe", str(path)]).output


def test_a_dataframe_is_left_as_it_was():
    frame = pd.DataFrame({"Band": ["0 - 1", "1 - 3", "Total"], "Premium": [1.0, 2.0, 3.0]})
    before = frame.copy()
    assert to.read_profile(frame, **USUAL).premium == 3
    pd.testing.assert_frame_equal(frame, before)
