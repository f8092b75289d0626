"""What a study writes: the report, which draws on the model too, and the files beside it."""
