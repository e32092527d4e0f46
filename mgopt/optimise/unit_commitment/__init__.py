"""On/off generators over a whole year, where a general search finds neither a good schedule nor a useful bound.

Dynamic programming on an outline of the year proposes sizes and a schedule. With the schedule held, the true model is
an LP, which gives the design that is reported. The bound comes from relaxations over ranges of each machine's size.
"""
