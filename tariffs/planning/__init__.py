"""Looking at a year before it is agreed: estimates, scenarios and the best contract, all by the code that bills."""
