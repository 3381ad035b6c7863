"""From a job file to the searches that it asks for, each checked and fully resolved."""
