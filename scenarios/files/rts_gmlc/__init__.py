"""RTS-GMLC's source tables, read as one case of the whole day-ahead year."""

from scenarios.files.rts_gmlc.reader import is_rts_folder, read_rts

__all__ = ["is_rts_folder", "read_rts"]
