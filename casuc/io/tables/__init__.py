"""Any table as people save it: encodings, separators, numerals, clocks, workbooks and DataFrames."""
