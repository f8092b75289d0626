"""Treaties as users write them. Each resolves to a contract, and knows nothing of engines."""
