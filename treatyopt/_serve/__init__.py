"""The page on which a board asks "what if". It only shows what the engine answers."""
