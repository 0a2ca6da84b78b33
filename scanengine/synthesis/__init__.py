"""From a wish to designs: requirements, studies and poses."""
