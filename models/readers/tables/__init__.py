"""Any table that a person or a spreadsheet saved: its file, cells, headings and times, and the role of each column."""
