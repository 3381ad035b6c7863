"""Running a job: the loop of ask, project, score and tell, and what follows it."""
