"""Tables as people save them: the one reader of CSV and Excel files, and the one CSV writer."""
