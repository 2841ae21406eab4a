"""The ensembles of Cliffords and their samples."""
