"""Reading and writing the tables and images that users bring."""
