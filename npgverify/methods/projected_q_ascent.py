"""Mirror ascent with the Euclidean distance."""

from npgverify.methods.method import Method

METHOD = Method("projected-q-ascent", "projected Q-ascent", update="project(pi + eta_k*Q)", step="eta")
