"""What a study found: the decision, its tables and its page."""
