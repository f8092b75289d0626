"""Evaluated treaties as sentences, tables and charts. Results and the report both use these."""
