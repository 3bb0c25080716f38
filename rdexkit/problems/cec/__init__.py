"""The CEC 2017 constrained suite, by Wu, Mallipeddi and Suganthan (2017), as their evaluator computes it.

A generated instance has shifts that are uniform within `Entry.reach`, and matrices P·diag(σ)·Q, with random
orthogonal P and Q, and σ from 1 to 3 (to 5 for C05's second). Each problem gets its own data, whereas the
official problems share most of theirs.

Values depend neither on the batch nor on the processor's vector instructions: the evaluator works on eight
points at a time, always adds in the same order, and uses no linear algebra library. Its sine, cosine and
exponential use the fused multiply-add. A processor without it (x86 before 2013) gives the same values, far
more slowly.
"""
