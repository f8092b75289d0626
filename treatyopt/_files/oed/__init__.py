"""The two files of Open Exposure Data that carry a programme to and from catastrophe models."""
