"""Transvections and PSL elements as Qiskit gates."""
