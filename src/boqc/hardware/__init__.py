"""Models of machines, from which the planner forecasts and the simulator draws its noise.

parameters     every number that describes a platform, and its range
platform       `Hardware`, which holds those numbers; `platform_file` reads and writes them
link           what a client's link delivers: from a rate and a state, from `heralding`, or from `tomography`
machines       the kinds of machine, each of which turns a graph into a list of `operations`
timeline       that list with its times, and how long each qubit waits
noise          the `channels` that act during each operation
"""
