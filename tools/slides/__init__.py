"""The slides of book/slides/, which take their figures, numbers and boxes from the chapters."""
