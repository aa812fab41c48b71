"""One model of word order for all languages, which is told the typology of each."""
