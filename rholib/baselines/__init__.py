"""The procedures that the paper compares itself with."""
