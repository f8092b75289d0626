"""A `Chart` is drawn by `svg` for the page, and by `pictures` with matplotlib."""
