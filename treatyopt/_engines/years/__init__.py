"""Years that are drawn once and kept, so that any number of programmes can be run over them."""
