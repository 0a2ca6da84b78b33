"""What designs are judged by: the registry of criteria, and conditions on them."""
