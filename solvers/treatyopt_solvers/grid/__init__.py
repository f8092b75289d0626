"""The grid for one company and for a quota share, where the state is one number."""
