"""Phrases that are learnt from a treebank which has both kinds of tree."""
