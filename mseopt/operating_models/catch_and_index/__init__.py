"""A stock that is known by its catch, its indices and an uncertain life history."""
