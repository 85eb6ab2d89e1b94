"""`tighten`: the furthest value of a constant at which a claim can be refuted."""

from npgverify.search.tightening.result import Tightening
from npgverify.search.tightening.searching import tighten

__all__ = ["Tightening", "tighten"]
