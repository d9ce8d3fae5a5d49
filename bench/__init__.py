"""`yakkan bench`: the real path beside its baselines, in a scratch installation."""
