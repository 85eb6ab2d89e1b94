"""Finding proofs. Nothing here is trusted: a mistake can only lose a proof, since the kernel checks each inference."""
