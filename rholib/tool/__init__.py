"""From a file to an answer: `analyse`, the command, the report, and reading and writing files."""
