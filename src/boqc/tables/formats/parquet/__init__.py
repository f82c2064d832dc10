"""Parquet files and data sets, through pyarrow."""
