"""Charts: `svg` lays one out for the page, and `pictures` draws it with matplotlib."""
