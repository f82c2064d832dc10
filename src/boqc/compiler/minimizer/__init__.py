"""The search for the search programs that have the fewest nodes.

A program is split into parts, each with a goal (`designs`, `goals`). A part is a shape, which is the discrete structure
of its words, and angles that the fitter finds for it (`shapes`). `annealing` walks from shape to shape, `library` keeps
the best for each goal, and `assembly` rounds their angles and joins them into a program. `campaign` runs all that for
a given time, and `strategy` chooses where its effort goes.
"""
