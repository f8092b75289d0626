"""A rule for what to buy at each renewal, among given candidates."""
