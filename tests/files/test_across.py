"""Tables that run across the page."""

import pandas as pd

from treatyopt._files.tables.across import open_across
from treatyopt._files.tables.opening import Format


def test_headings_come_from_the_left(book):
    path = book.text("Made up,,,\n\n,Year,2018,2019\n,Index,100,103\nA note,,,\n")
    table = open_across(path, Format(), lambda text: text == "Year")
    assert table.cells.to_dict("list") == {"Year": ["2018", "2019"], "Index": ["100", "103"]}
    assert tuple(table.titles.values()) == ("Made up", "A note")


def test_the_columns_of_a_frame_are_its_first_row():
    frame = pd.DataFrame({"Year": ["Index"], 2018: [100], 2019: [103]})
    table = open_across(frame, Format(), lambda text: False)
    assert table.cells.to_dict("list") == {"Year": ["2018", "2019"], "Index": [100, 103]}
