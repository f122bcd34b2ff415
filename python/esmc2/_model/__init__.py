"""SEIR and flow models, and how they use priors."""
