# A stock that is conditioned on SAM, which is fitted here to made-up catches and surveys.
name: made-up-cod
assessment: {fit: sam, data: sam/}
survey: Spring
harvest_rate_years: 2005-2008
