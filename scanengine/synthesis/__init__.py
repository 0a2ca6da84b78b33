"""From a wish to designs: studies, requirements, poses and cognates."""
