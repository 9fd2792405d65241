"""From a file to its tests: which column, which rows, and how many tests were run.

A guess speaks; only evidence acts. An answer is changed unasked only on a tool's columns with its
own values in them, or on numbers that we reproduce. On less, a note says what is suspected.
"""
