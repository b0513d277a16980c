"""The search for the best trade-offs between cost and unavailability.

`_constraints` turns a system into a `_problem`: a list of options per component. `_exact` finds its
`_front` by splitting the tree into `_modules` and joining their `_blocks`, a block being the
non-dominated partial schedules of some components. Past its limit, `_nsga2` takes over.

For downtime, `_calendar` lists the options and `_plans` finds the front, guided by `_estimates`.
"""
