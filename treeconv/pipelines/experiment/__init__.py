"""`experiment`: training, tuning and comparing several systems on one corpus."""

# Here, so that the command line can show it without loading any system.
DEFAULT_SYSTEMS = "scfg,mbot,mbot-soft,ghkm,hiero,phrase"
