"""Ways to answer a question about a contract in a market. Each refuses what it cannot do."""
