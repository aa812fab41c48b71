"""`experiment`: training, tuning and comparing several systems on one corpus."""

# Here, so that the command line can show it without loading any system.
# For a prepared corpus whose target is not parsed.
SYSTEMS_WITHOUT_TREES = "phrase,hiero"
DEFAULT_SYSTEMS = "scfg,mbot,mbot-soft,ghkm,hiero,phrase"
