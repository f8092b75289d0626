"""Tables in text files and workbooks, and their cells as numbers and dates."""
