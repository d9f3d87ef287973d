"""What people see of a case or a schedule: tables, and pages for a notebook.

Nothing here may decide a result, since it is left out of every trial's identity.
"""
