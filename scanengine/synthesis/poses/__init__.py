"""Circle points and four-bars through a few given poses, by construction."""
