"""What the search measures of its designs, in units of their scale.

Each kernel reads a table of `variables` and fills rows of another; a column is a design. A record of row numbers says
where each quantity goes, and has −1 for one that is not wanted. A quantity has a row for each of its smooth parts.
"""
