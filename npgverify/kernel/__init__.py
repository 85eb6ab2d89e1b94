"""All that the verdict `proved` trusts. Read the files in this order.

terms, algebra, logic, binders   what a term is, and the normal form in which it is kept
smt, rules                       the only makers of a Theorem
reading, meaning                 what a claim says, as a term
axioms                           the definitions of an MDP and of its quantities
"""
