"""The user's own update."""

from npgverify.methods.method import Method

METHOD = Method("update", "the update", update=None, description="the update {update}")
