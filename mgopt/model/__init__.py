"""The equations of a site. Docstrings give each constraint under its Pyomo name, as models/formulation.md does.

In them t is a step, dt is its length in hours, K is a component's working size, and M is a big-M value.
`total(x)` is the sum of x[t] * dt over the year.
"""
