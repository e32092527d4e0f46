"""Why a case has no solution, and the smallest change that would give it one."""
