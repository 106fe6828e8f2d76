"""Tables of cells, from text, workbooks, arrays and DataFrames, and the layouts in them."""
