"""Class lists: a Canvas gradebook, a Moodle participants list, another tool's export, or a plain list."""

from peergrade.exchange.rosters.reading import Person, Roster, RosterSource, people_in, read_roster, recognise_roster

__all__ = ["Person", "Roster", "RosterSource", "people_in", "read_roster", "recognise_roster"]
