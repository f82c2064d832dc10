"""Spreadsheets' files, with each cell as the text that the spreadsheet shows."""
