"""The grid for layers, where the state is both surpluses and a claim jumps along a curve."""
