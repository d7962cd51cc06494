"""Any table as people save it: encodings, separators, numerals, clocks and DataFrames."""
