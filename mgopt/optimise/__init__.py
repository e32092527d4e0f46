"""From a site to its optimum: big-M checks, complementarity, and the searches over integer variables."""
