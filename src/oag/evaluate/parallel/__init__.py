"""Running a comparison's tasks in other threads, processes and machines."""
