"""Unit commitment over a whole year, where a general MILP solver finds neither a good schedule nor a useful bound.

A schedule is the number of units of each generator that run in each step. `search` runs these steps:

    neighbour          tries the schedule and the branchings of a similar case, which may make the rest needless
    proposal           chooses sizes and a schedule on the `surrogate`, by `dynamic` programming over `modes`
    zones              divides a site with lines into the parts that the surrogate schedules
    repair             moves a schedule to the nearest one that minimum runs and added constraints allow
    fitting            fixes the schedule and solves the full model, which gives an incumbent
    fix_and_optimise   improves the incumbent's schedule, one window of steps at a time
    bounding           raises the lower bound by branching on sizes, with the `cuts` that their ranges allow
"""
