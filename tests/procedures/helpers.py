"""What the tests of rules share."""

MODEL = {"replicates": 20, "years": 12}
