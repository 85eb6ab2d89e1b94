"""Models from transition lists: CSV files, spreadsheets and data frames."""
