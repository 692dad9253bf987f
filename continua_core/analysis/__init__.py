"""Questions asked of any model. Analysis returns data and never draws."""
