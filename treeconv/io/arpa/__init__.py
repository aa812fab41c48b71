"""Parsing language models in the ARPA format."""
