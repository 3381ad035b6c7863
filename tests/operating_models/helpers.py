"""What the tests of operating models share."""

CALM = {"replicates": 1, "years": 100, "recruitment_sd": 0, "index_sd": 0}
