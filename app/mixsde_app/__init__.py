"""The two faces of mixsde: the command line and the dashboard. All of it is internal."""
