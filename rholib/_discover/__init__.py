"""`discover`, our default. Read `api` for its contract, then `run`, `rule` and `fold`."""
