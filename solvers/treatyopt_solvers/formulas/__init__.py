"""Closed forms and classical approximations."""
