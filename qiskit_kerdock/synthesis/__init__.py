"""Tableau to two-qubit transvections and one-qubit Cliffords, as plain arrays."""
