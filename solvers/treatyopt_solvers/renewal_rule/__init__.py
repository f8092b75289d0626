"""What to buy at each renewal, by backward induction on a grid of capital.

See Dickson and Waters (2006), Optimal dynamic reinsurance.
"""
