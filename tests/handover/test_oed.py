"""Programmes to and from OED, and requests for quotes. All terms are made up."""

import math

import openpyxl
import pandas as pd
import pytest
from meeting_study import STUDY
from scipy import stats

import treatyopt as to

CLAIMS = {"severity": stats.truncpareto(1.4, 60), "arrivals": to.Poisson(rate=3)}
STORMS = pd.DataFrame({"Event": [1, 2, 3], "Rate": [0.8, 0.4, 0.1], "Loss": [6, 15, 70]})
MARKET = to.Market(
    lines=[
        to.Line(name="fire", premium=30, attritional=8, **CLAIMS),
        to.Line(name="motor", premium=20, attritional=5, **CLAIMS),
    ],
    events=to.read_events(STORMS, lines={"fire": 1, "motor": 0.3}),
    insurer=to.Party(capital=30),
    reinsurer=to.Party(capital=math.inf),
    currency="EUR m",
)
LOADING = to.ExpectedValue(loading=0.3)
LOW = to.ExcessOfLoss(
    retention=2.1, limit=3, lines=["fire"], premium=1.1, reinstatement_rates=[0, 0.5, 1], name="Low"
)
HIGH = LOW.replace(
    retention="stacked", limit=math.inf, ceded_share=0.7, reinstatement_rates=None, name="=High"
)
CAT = to.ExcessOfLoss(
    retention=5,
    limit=20,
    per="event",
    franchise=7,
    aggregate_deductible=1,
    aggregate_limit=30,
    reinstatements=1,
    reinstatement_rate=1,
    premium=LOADING,
)
SHARE = to.QuotaShare(ceded_share=0.25, event_limit=40, premium=to.CedingCommission(rate=0.3))
PROGRAMME = to.Programme(
    treaties=[
        SHARE,
        to.Tower(layers=[LOW, HIGH]),
        CAT.replace(premium=to.RateOnLine(rate=0.2)),
        to.ExcessOfLoss(retention=3, limit=4, lines="motor", reinstatement_rate=0.5, premium=1),
        to.ExcessOfLoss(retention=1, limit=1, lines="motor", reinstatements=0, premium=0.5),
        to.StopLoss(retention=0.8, limit=0.4, loss_ratios=True, premium=to.RateOnLine(rate=0.1)),
    ]
)
HEAD = "ReinsNumber,ReinsPeril,PlacedPercent,ReinsCurrency,InuringPriority,ReinsType,ReinsPremium"


def years(treaty):
    return to.evaluate(MARKET, treaty, method=to.SimulatedYears(years=3000)).years()


@pytest.fixture
def read(tmp_path):
    def written_and_read(columns, *rows, scope="ReinsNumber\n1\n2\n", **options):
        (tmp_path / "ri_info.csv").write_text("\n".join([f"{HEAD},{columns}", *rows]))
        (tmp_path / "ri_scope.csv").write_text(scope)
        return to.read_oed(tmp_path, **options)

    return written_and_read


def test_a_round_trip_recovers_the_same_in_every_year(tmp_path):
    to.write_oed(PROGRAMME, tmp_path, market=MARKET)
    again = to.read_oed(tmp_path, unit=1e6)
    before, after = years(PROGRAMME), years(again)
    for name in ("ceded", "net"):
        assert after[name].tolist() == pytest.approx(before[name].tolist(), abs=1e-9)
    assert to.evaluate(MARKET, again).net_cost.value == pytest.approx(
        to.evaluate(MARKET, PROGRAMME).net_cost.value
    )
    info = pd.read_csv(tmp_path / "ri_info.csv")
    assert info.RiskAttachment[1:3].tolist() == [2_100_000, 5_100_000]
    assert (info.ReinsName[2], info.ReinsCurrency[0]) == ("'=High", "EUR")
    with pytest.raises(to.InputError, match="overwrite"):
        to.write_oed(LOW, tmp_path, currency="EUR")


@pytest.mark.filterwarnings("ignore")  # those of the validator's own code
@pytest.mark.parametrize("treaty", [PROGRAMME, CAT.replace(premium=1)], ids=["whole", "all lines"])
def test_oasis_accepts_what_is_written(treaty, tmp_path):
    oed = pytest.importorskip("ods_tools.oed")

    def check():
        files = {
            name: str(tmp_path / f"{name}.csv") for name in ("location", "ri_info", "ri_scope")
        }
        return oed.OedExposure(**files).check()

    risk = {
        "PortNumber": 1,
        "AccNumber": 1,
        "LocNumber": 1,
        "CountryCode": "DE",
        "LocCurrency": "EUR",
    }
    risk |= {
        "LocPerilsCovered": "AA1",
        "BuildingTIV": 1,
        "OtherTIV": 0,
        "ContentsTIV": 0,
        "BITIV": 0,
    }
    pd.DataFrame([risk]).to_csv(tmp_path / "location.csv", index=False)  # it needs one
    to.write_oed(treaty, tmp_path, currency="EUR", market=MARKET if treaty is PROGRAMME else None)
    assert not check()
    info = tmp_path / "ri_info.csv"
    info.write_text(info.read_text().replace("AA1", "XYZ"))
    with pytest.raises(Exception, match="XYZ"):
        check()


@pytest.mark.parametrize(
    ("treaty", "message"),
    [
        (LOW.replace(brokerage=0.1), "`brokerage`"),
        (to.Tower(layers=[LOW], brokerage=0.1), "`brokerage`"),
        (LOW.replace(placement={"A": 1}), "`placement`"),
        (LOW.replace(franchise=4), "`franchise`"),
        (LOW.replace(index_clause=to.IndexClause()), "`index_clause`"),
        (CAT.replace(reinstatements=1.5), "1.5 `reinstatements`"),
        (CAT.replace(aggregate_limit=0), "`aggregate_limit` of 0"),
        (SHARE.replace(corridor_start=0.6, corridor_end=0.7), "corridor"),
        (SHARE.replace(loss_ratio_cap=1.5), "`loss_ratio_cap`"),
        (SHARE.replace(premium=to.CedingCommission(rate=0.2, profit_share=0.1)), "profit comm"),
        (to.Surplus(retention=1, surplus_lines=3, premium=1), "share for each risk"),
        (to.AdverseDevelopment(retention=1, premium=1), "AdverseDevelopment"),
        (CAT, "Give `market`"),
        (LOW.replace(lines=["=fire"]), "plain name"),
        (to.NoReinsurance(), "nothing to write"),
    ],
)
def test_what_oed_cannot_carry_is_refused_by_name(treaty, message, tmp_path):
    with pytest.raises(to.InputError, match=message):
        to.write_oed(treaty, tmp_path / "oed", currency="EUR")
    assert not (tmp_path / "oed").exists()


def test_a_ceded_percent_comes_before_the_terms(read):
    layer = read("CededPercent,OccAttachment,OccLimit", "1,AA1,0.9,EUR,1,CXL,1,0.5,4,10")
    assert (layer.retention, layer.limit, layer.ceded_share) == (8, 20, 0.45)


def test_shares_of_one_priority_see_the_same_loss(read):
    both = years(read("ReinsName", "1,AA1,0.2,EUR,1,QS,1,", "2,AA1,0.3,EUR,1,QS,1,"))
    assert both.ceded.tolist() == pytest.approx((both.gross / 2).tolist())


@pytest.mark.parametrize(
    ("columns", "rows", "options", "message"),
    [
        ("RiskLimit", ["1,AA1,1,EUR,1,FAC,1,5"], {}, "'FAC' for ReinsType"),
        ("RiskLimit", ["1,AA1,1,EUR,1,SS,1,5"], {}, "surplus"),
        ("RiskLimit,OccLimit", ["1,AA1,1,EUR,1,PR,1,5,9"], {}, "for OccLimit"),
        ("RiskLimit", ["1,AA1,1,EUR,1,QS,1,5"], {}, "for RiskLimit"),
        ("AggPeriod", ["1,AA1,1,EUR,1,QS,1,730"], {}, "for AggPeriod"),
        ("UseReinsDates", ["1,AA1,1,EUR,1,QS,1,Y"], {}, "for UseReinsDates"),
        ("OccLimt", ["1,AA1,1,EUR,1,CXL,1,5"], {}, "Did you mean 'OccLimit'"),
        ("OccLimit", ["1,AA1,80,EUR,1,CXL,1,5"], {}, "0.8 for 80%"),
        ("OccLimit", ["1,AA1,1,USD,1,CXL,1,5"], {"currency": "EUR m"}, "EUR is in use"),
        ("OccLimit", ["3,AA1,1,EUR,1,CXL,1,5"], {}, "no row in ri_scope"),
        ("OccLimit", ["1,WW1,1,EUR,1,CXL,1,5", "2,QQ1,1,EUR,2,CXL,1,5"], {}, "`all_perils`"),
        ("OccLimit", ["1,AA1,1,EUR,1,CXL,,5", "2,AA1,1,EUR,2,CXL,1,5"], {}, "Give `premium`"),
        ("OccLimit", ["1,AA1,1,EUR,1,CXL,1,5", "2,AA1,0.2,EUR,1,QS,1,"], {}, "InuringPriority"),
        (
            "OccLimit",
            ["1,AA1,1,EUR,1,CXL,1,5"],
            {"scope": "ReinsNumber,CountryCode\n1,GB"},
            "Country",
        ),
    ],
)
def test_what_has_no_term_here_is_refused_by_name(read, columns, rows, options, message):
    with pytest.raises(to.InputError, match=message):
        read(columns, *rows, **options)


def test_a_study_takes_its_expiring_programme_from_oed(tmp_path):
    start, rest = STUDY.split("[treaties.Expiring]")
    text = f'{start}[treaties.Expiring]\noed = "last year"\n{rest[rest.index("[treaties.") :]}'
    (tmp_path / "study.toml").write_text(text)
    prints = set()
    for layer in (LOW, LOW.replace(limit=4)):
        to.write_oed(layer, tmp_path / "last year", currency="EUR", unit=1e6, overwrite=True)
        study = to.read_study(tmp_path / "study.toml")
        assert study.treaties["Expiring"] == layer
        prints.add(study.fingerprint)
    assert len(prints) == 2


def filled_in(treaty, path, **options):
    to.write_quote_request(treaty, path, **options)
    book = openpyxl.load_workbook(path)
    headings = [cell.value for cell in book.active[4]]
    for number, row in enumerate(book.active.iter_rows(min_row=5), start=1):
        cells = dict(zip(headings, row, strict=True))
        assert all(cell.data_type != "f" for cell in row)
        cells["Reinsurer"].value = "Alpha Re"
        if cells["Per"].value == "share of all claims":
            cells["Commission"].value = 0.3
        else:
            next(cells[h] for h in headings if "premium" in h).value = number / 4
    book.save(path)
    return headings


def test_a_request_has_no_price_and_reads_back_once_it_is_filled_in(tmp_path):
    indexed = PROGRAMME.replace(5, index_clause=to.IndexClause(franchise=0.1), brokerage=0.1)
    headings = filled_in(indexed, tmp_path / "request.xlsx", currency="EUR m")
    with pytest.warns(to.DataWarning, match="2 rows are left out as a cover that is no layer"):
        quotes = to.read_quotes(tmp_path / "request.xlsx")
    expected = [
        part.replace(premium=to.FlatPremium(amount=number / 4), name="Alpha Re")
        for number, part in enumerate(indexed.parts(), start=1)
        if isinstance(part, to.ExcessOfLoss)
    ]
    assert quotes == expected
    assert not [h for h in headings if "expected" in h.lower() or "cost" in h.lower()]
    to.write_quote_request(indexed.scale_prices(2), tmp_path / "dearer.xlsx", currency="EUR m")
    to.write_quote_request(indexed, tmp_path / "request.xlsx", currency="EUR m", overwrite=True)
    first, second = (pd.read_excel(tmp_path / f"{name}.xlsx") for name in ("request", "dearer"))
    assert first.equals(second)


@pytest.mark.parametrize(
    "clause",
    [None, to.IndexClause(), to.IndexClause(severe_inflation=0.3, at_settlement=True)],
    ids=str,
)
def test_a_lone_layer_with_no_price(clause, tmp_path):
    layer = to.ExcessOfLoss(retention=5, limit=20, index_clause=clause)
    filled_in(layer, tmp_path / "request.xlsx")
    (quote,) = to.read_quotes(tmp_path / "request.xlsx")
    assert quote.covers() == layer.covers()
