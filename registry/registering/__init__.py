"""Registration: the one path from a page, the API or a spreadsheet to the record."""
