"""Reading tables as people save them. `boqc.tables.reader` lists the formats."""
