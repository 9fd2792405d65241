"""The paper. Read `algorithms` first: the rest checks its input and supplies its arguments."""
