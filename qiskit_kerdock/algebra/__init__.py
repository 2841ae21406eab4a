"""GF(2^m), packed tableaux, transvections, the Kerdock set, PSL and Pauli-pair orbits."""
