"""Tables in and out, whatever they hold: CSV, TSV and xlsx."""

from peergrade.exchange.tables.columns import Column, Table
from peergrade.exchange.tables.reader import read_table

__all__ = ["Column", "Table", "read_table"]
