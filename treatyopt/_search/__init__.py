"""The space of terms, the objectives, and the strategies that search one for the other."""
