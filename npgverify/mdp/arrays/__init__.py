"""Models from arrays: in memory, in .npz and .mat files, and in QuantEcon's two forms."""

from npgverify.mdp.arrays.reading import from_arrays

__all__ = ["from_arrays"]
